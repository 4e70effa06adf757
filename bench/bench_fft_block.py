# SPDX-License-Identifier: GPL-3.0-or-later
"""fft_vcc beside the stock block in a flowgraph, with one thread and with two."""

import os
import time
from collections.abc import Callable

import numpy as np
from gnuradio import blocks, dmtfft, fft, gr
from harness import against, print_table

SAMPLES = 2**22
TURNS = 5

MakeBlock = Callable[[], gr.basic_block]


def run(make_block: MakeBlock, size: int) -> tuple[float, float]:
    """The CPU seconds in the block's work(), and the elapsed seconds of the flowgraph."""
    noise = np.random.default_rng(1).standard_normal(2 * max(size, 8192), np.float32)
    source = blocks.vector_source_c(noise.view(np.complex64), True, size)
    block = make_block()
    graph = gr.top_block()
    graph.connect(source, blocks.head(8 * size, SAMPLES // size), block, blocks.null_sink(8 * size))
    start = time.perf_counter()
    graph.run()
    elapsed = time.perf_counter() - start
    return block.pc_work_time_total() / gr.high_res_timer_tps(), elapsed


def best_runs(makers: list[MakeBlock], size: int) -> np.ndarray:
    return np.min([[run(make, size) for make in makers] for _ in range(TURNS)], axis=0)


def rate(seconds: float) -> str:
    return f"{SAMPLES / seconds / 1e6:.0f}"


def beside_stock(title: str, target: float | None) -> None:
    rows = []
    for size in (64, 256, 1024, 4096, 8192):
        window = fft.window.blackmanharris(size)
        for name, arguments in (
            ("plain", (size, True, [], False)),
            ("window, shift", (size, True, window, True)),
            ("reverse, window, shift", (size, False, window, True)),
        ):
            makers: list[MakeBlock] = [
                lambda: dmtfft.fft_vcc(*arguments),
                lambda: fft.fft_vcc(*arguments),
                lambda: blocks.copy(8 * size),
            ]
            ours, stock, copy = best_runs(makers, size)
            ratio = stock[0] / ours[0]
            verdict = against(ratio, target) if target else f"{ratio:.2f}"
            in_work = ", ".join(rate(seconds) for seconds, _ in (ours, stock, copy))
            rows.append([str(size), name, verdict, in_work, f"{rate(ours[1])}, {rate(stock[1])}"])
    columns = ["Size", "Use", "Stock's time in work() over ours"]
    columns += ["MS/s in work(): ours, stock, a copy", "MS/s end to end: ours, stock"]
    print_table(f"fft_vcc in a flowgraph {title}", columns, rows)


def threads() -> None:
    rows = []
    for size in (1024, 16384, 65536):
        makers: list[MakeBlock] = [
            lambda: dmtfft.fft_vcc(size, True, []),
            lambda: fft.fft_vcc(size, True, [], nthreads=1),
            lambda: fft.fft_vcc(size, True, [], nthreads=2),
        ]
        rows.append([str(size), *(rate(elapsed) for _, elapsed in best_runs(makers, size))])
    columns = ["Size", "Ours", "Stock, nthreads=1", "Stock, nthreads=2"]
    print_table("Rate of the whole flowgraph in MS/s", columns, rows)


if __name__ == "__main__":
    os.environ["GR_CONF_PERFCOUNTERS_ON"] = "True"
    threads()
    beside_stock("on all cores", target=None)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    beside_stock("on one core", target=2)
