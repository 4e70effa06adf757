# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends each line of standard input as one burst. Usage: radio_transmit.py SOAPY_ARGS HZ GAIN"""

import os
import sys

import pmt
from gnuradio import dmtfft, gr, soapy

if len(sys.argv) != 4:
    sys.exit(__doc__)

# The Soapy sink does not initialise its burst counter, so start again with memory zeroed.
ZEROED = "glibc.malloc.perturb=255:glibc.malloc.tcache_count=0"
if os.environ.get("GLIBC_TUNABLES") != ZEROED:
    os.execve(sys.executable, sys.orig_argv, {**os.environ, "GLIBC_TUNABLES": ZEROED})

link = dmtfft.profile("sdr")
transmitter = dmtfft.dmt_transmitter(link, bits=2, mode="bursts")
radio = soapy.sink(sys.argv[1], "fc32", 1, "", "", [""], [""])
radio.set_sample_rate(0, link.sample_rate_hz)
radio.set_frequency(0, float(sys.argv[2]))
radio.set_gain(0, float(sys.argv[3]))
radio.set_length_tag_name("packet_len")

top = gr.top_block()
top.connect(transmitter, radio)
top.start()
for text in sys.stdin.buffer:
    transmitter._post(pmt.intern("pdus"),
                      pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(text), list(text))))
transmitter._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
top.wait()
