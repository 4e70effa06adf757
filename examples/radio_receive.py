# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints each burst until Ctrl-C. Usage: radio_receive.py SOAPY_ARGS HZ GAIN"""

import sys
from typing import Any

import pmt
from gnuradio import dmtfft, gr
from gnuradio.dmtfft.modem import devices


class printer(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("printer", None, None)
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.show)

    def show(self, pdu: Any) -> None:
        about, text = pmt.to_python(pmt.car(pdu)), bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
        print(f"{about['snr_db']:.1f} dB, {about['carrier_offset_hz']:+.0f} Hz: {text!r}",
              flush=True)


if len(sys.argv) != 4:
    sys.exit(__doc__)

link = dmtfft.profile("sdr")
try:
    radio = devices.device_source(link, devices.Radio(sys.argv[1], *map(float, sys.argv[2:])))
except ValueError as error:
    print(error, file=sys.stderr)
    sys.exit(2)
receiver, output = dmtfft.dmt_receiver(link), printer()

top = gr.top_block()
top.connect(radio, receiver)
top.msg_connect(receiver, "pdus", output, "pdus")
top.run()
sys.exit(2 if radio.error else 0)
