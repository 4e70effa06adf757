# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends bytes across 3 km of copper. The receiver tells the transmitter how to load the tones."""

import os

from gnuradio import blocks, dmtfft, gr

link = dmtfft.profile("adsl")
data = os.urandom(500_000)

source = blocks.vector_source_b(list(data))
transmitter = dmtfft.dmt_transmitter(link, wait_for_loading=True)
line = dmtfft.line_block("26awg:3km,ppm=30", link)
receiver = dmtfft.dmt_receiver(link, live_loading=True)
sink = blocks.vector_sink_b()

top = gr.top_block()
top.connect(source, transmitter, line, receiver, sink)
top.msg_connect(receiver, "loading", transmitter, "loading")
top.run()

status = receiver.status()
print(f"{status['rate_bps'] / 1e6:.2f} Mbit/s at a margin of {status['margin_db']:.1f} dB")
assert bytes(sink.data()) == data
