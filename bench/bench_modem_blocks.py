# SPDX-License-Identifier: GPL-3.0-or-later
"""dmt_receiver beside the stock ofdm_rx, each in a flowgraph, with the scheduler's cost."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
# Before anything that loads GNU Radio, whose buffers it enlarges.
from modems import Samples, Stock, array_source, run, through
from harness import against, cpu_seconds, print_table

from gnuradio import blocks, dmtfft


def rate(make_receiver: Callable[[], Any], samples: Samples, least_bytes: int) -> float:
    """Samples per CPU second, over all threads."""
    source, file = array_source(samples)
    counter = blocks.vector_sink_b()
    receiver = make_receiver()
    with file:
        seconds = cpu_seconds(lambda: run(source, receiver, counter))
    if len(counter.data()) < least_bytes:
        raise RuntimeError(f"{receiver.name()} lost too much to be timed")
    return len(samples) / seconds


def main() -> None:
    rows = []
    for name in ("sdr", "sdr-2048"):
        link = dmtfft.profile(name)
        stock = Stock(link.fft_size, 2)
        data = np.random.default_rng(1).integers(0, 256, 2_000_000, np.uint8)
        ours = dmtfft.through_line(through(data, dmtfft.dmt_transmitter(link), out=np.complex64),
                                   "snr=30,ppm=50", link)
        # The stock modem cannot follow a clock offset at these sizes, so it gets none.
        theirs = np.concatenate(stock.transmit(list(map(bytes, np.split(data[:400_000], 100)))))
        theirs *= link.level_rms / theirs.std()
        theirs = dmtfft.through_line(theirs, "snr=30", link)
        rates = np.max([[rate(functools.partial(dmtfft.dmt_receiver, link), ours, len(data)),
                         rate(stock.receiver, theirs, 200_000)] for _ in range(5)], axis=0)
        rows.append([name, f"{rates[0] / 1e6:.0f}", f"{rates[1] / 1e6:.1f}",
                     against(rates[0] / rates[1], 15)])
    print_table("Receiving QPSK in a flowgraph, in million samples per CPU second",
                ["Profile", "dmt_receiver", "ofdm_rx", "Ratio"], rows)


if __name__ == "__main__":
    main()
