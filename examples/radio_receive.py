# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints each burst until Ctrl-C. Usage: radio_receive.py SOAPY_ARGS HZ GAIN"""

import sys
from typing import Any

import pmt
from gnuradio import dmtfft, gr, soapy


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
radio = soapy.source(sys.argv[1], "fc32", 1, "", "", [""], [""])
radio.set_sample_rate(0, link.sample_rate_hz)
radio.set_frequency(0, float(sys.argv[2]))
radio.set_gain(0, float(sys.argv[3]))
receiver, output = dmtfft.dmt_receiver(link), printer()

top = gr.top_block()
top.connect(radio, receiver)
top.msg_connect(receiver, "pdus", output, "pdus")
top.run()
