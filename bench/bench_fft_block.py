# SPDX-License-Identifier: GPL-3.0-or-later
"""fft_vcc beside the stock block in a flowgraph with default buffers."""

import os
import time
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from gnuradio import blocks, dmtfft, fft, gr
from harness import against, print_table

SAMPLES = 2**21
TURNS = 15

MakeBlock = Callable[[], gr.basic_block]


class Seconds(NamedTuple):
    counted: float  # CPU time in work(), by GNU Radio's performance counter
    net: float  # the same, less what that counter reports for as many calls that do nothing
    elapsed: float  # of the whole flowgraph


def run(make_block: MakeBlock, size: int) -> Seconds:
    noise = np.random.default_rng(1).standard_normal(2 * max(size, 8192), np.float32)
    source = blocks.vector_source_c(noise.view(np.complex64), True, size)
    block, sink = make_block(), blocks.null_sink(8 * size)
    graph = gr.top_block()
    graph.connect(source, blocks.head(8 * size, SAMPLES // size), block, sink)
    start = time.perf_counter()
    graph.run()
    elapsed = time.perf_counter() - start
    counted = block.pc_work_time_total() / gr.high_res_timer_tps()
    idle_share = sink.pc_work_time_avg() / block.pc_work_time_avg()
    return Seconds(counted, counted * (1 - idle_share), elapsed)


def typical_runs(makers: list[MakeBlock], size: int) -> list[Seconds]:
    """Median CPU times, as a difference has no meaningful best; the least elapsed time."""
    runs = np.array([[run(make, size) for make in makers] for _ in range(TURNS)])
    return [
        Seconds(counted, net, elapsed)
        for (counted, net, _), elapsed in zip(np.median(runs, axis=0), runs[..., 2].min(axis=0))
    ]


def rate(seconds: float) -> str:
    return f"{SAMPLES / seconds / 1e6:.0f}"


def beside_stock() -> None:
    rows, counted, net = [], [], []
    for size in (64, 256, 1024, 4096, 8192):
        window = fft.window.blackmanharris(size)
        for name, arguments in (
            ("plain", (size, True, [], False)),
            ("window, shift", (size, True, window, True)),
            ("reverse, window, shift", (size, False, window, True)),
        ):
            makers: list[MakeBlock] = [partial(m.fft_vcc, *arguments) for m in (dmtfft, fft)]
            ours, stock, copy = typical_runs([*makers, partial(blocks.copy, 8 * size)], size)
            counted.append(stock.counted / ours.counted)
            net.append(stock.net / ours.net)
            ratios = (counted[-1], net[-1], stock.counted / copy.counted)
            rates = (rate(ours.elapsed), rate(stock.elapsed))
            rows.append([str(size), name, *(f"{ratio:.2f}" for ratio in ratios), *rates])
    for name, summary in (("Geometric mean", geometric_mean), ("Least", min)):
        rows.append([name, "", against(summary(counted), 2), against(summary(net), 2), "", "", ""])
    print_table(
        "fft_vcc on one core: the stock block's CPU time in work() over ours, and end-to-end rates",
        ["Size", "Use", "Counted", "Net of the counter", "Over a copy's", "MS/s", "Stock MS/s"],
        rows,
    )


def threads() -> None:
    rows = []
    for size in (1024, 16384, 65536):
        makers: list[MakeBlock] = [
            partial(module.fft_vcc, size, True, [], nthreads=nthreads)
            for module, nthreads in ((dmtfft, 1), (fft, 1), (fft, 2))
        ]
        rows.append([str(size), *(rate(times.elapsed) for times in typical_runs(makers, size))])
    columns = ["Size", "Ours", "Stock, nthreads=1", "Stock, nthreads=2"]
    print_table("fft_vcc on all cores: end-to-end MS/s", columns, rows)


if __name__ == "__main__":
    os.environ["GR_CONF_PERFCOUNTERS_ON"] = "True"
    threads()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    beside_stock()
