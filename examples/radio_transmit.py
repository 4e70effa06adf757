# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends each line of standard input as one burst. Usage: radio_transmit.py SOAPY_ARGS HZ GAIN"""

import sys
from contextlib import suppress

import pmt
from gnuradio import dmtfft, gr
from gnuradio.dmtfft.modem import devices

if len(sys.argv) != 4:
    sys.exit(__doc__)

link = dmtfft.profile("sdr")
transmitter = dmtfft.dmt_transmitter(link, bits=2, mode="bursts")
try:
    radio = devices.device_sink(link, devices.Radio(sys.argv[1], *map(float, sys.argv[2:])))
except ValueError as error:
    print(error, file=sys.stderr)
    sys.exit(2)

top = gr.top_block()
top.connect(transmitter, radio)
top.start()
with suppress(KeyboardInterrupt):
    for text in sys.stdin.buffer:
        transmitter._post(pmt.intern("pdus"),
                          pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(text), list(text))))
transmitter._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
top.wait()
sys.exit(2 if radio.error else 0)
