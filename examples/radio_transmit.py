# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends each line of standard input as one burst. Usage: radio_transmit.py SOAPY_ARGS HZ GAIN"""

import sys
import time

import pmt
from gnuradio import dmtfft, gr, soapy

if len(sys.argv) != 4:
    sys.exit(__doc__)

link = dmtfft.profile("sdr")
transmitter = dmtfft.dmt_transmitter(link, bits=2, mode="bursts")
radio = soapy.sink(sys.argv[1], "fc32", 1, "", "", [""], [""])
radio.set_sample_rate(0, link.sample_rate_hz)
radio.set_frequency(0, float(sys.argv[2]))
radio.set_gain(0, float(sys.argv[3]))
radio.set_length_tag_name("packet_len")


def send(text: bytes) -> None:
    transmitter._post(pmt.intern("pdus"),
                      pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(text), list(text))))


top = gr.top_block()
top.connect(transmitter, radio)
top.start()
send(b"\n")  # GNU Radio 3.10.5's Soapy sink may drop the first samples that it is offered
while radio.nitems_read(0) == 0:
    time.sleep(0.01)
for text in sys.stdin.buffer:
    send(text)
transmitter._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
top.wait()
