# SPDX-License-Identifier: GPL-3.0-or-later
"""Two transceivers agree on their loading over the link itself, then exchange bytes."""

import os
import time

from gnuradio import blocks, dmtfft, gr

down, up = dmtfft.profile("adsl"), dmtfft.profile("adsl-up")
office = dmtfft.dmt_transceiver(down, up, byte_stream=True)
customer = dmtfft.dmt_transceiver(up, down, byte_stream=True)
data = os.urandom(200_000)

top = gr.top_block()
sinks = []
for sender, link, listener in (office, down, customer), (customer, up, office):
    sinks.append(blocks.vector_sink_b())
    top.connect(blocks.vector_source_b(list(data), repeat=True), (sender, 1))
    top.connect(sender, blocks.throttle(gr.sizeof_float, link.sample_rate_hz),
                dmtfft.line_block("26awg:2km", link), listener)
    top.connect((listener, 1), sinks[-1])

top.start()
while min(end.status()["bytes"] for end in (office, customer)) < 2 * len(data):
    time.sleep(0.1)
top.stop()
top.wait()

for name, end, sink in zip(("down", "up"), (customer, office), sinks):
    print(f"{name}: {end.status()['rate_bps'] / 1e6:.2f} Mbit/s")
    assert bytes(sink.data()[:len(data)]) == data
