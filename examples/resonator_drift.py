# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots how resonators that are never reset lose accuracy: resonator_drift.py [PLOT.png]"""

import sys

import numpy as np
from gnuradio import blocks, dmtfft, gr
from gnuradio.dmtfft.files import create_figure
from numpy.typing import NDArray

SIZE = 512
TONES = list(range(1, SIZE // 2))
SYMBOLS = 4000
SINGLE = {"reset": False, "double_precision": False}
VARIANTS = {
    "direct form, single, never reset": SINGLE,
    "lattice, single, never reset": {"architecture": "lattice", **SINGLE},
    "Reinsch, single, never reset": {"reinsch": True, **SINGLE},
    "Reinsch, single, reset": {"reinsch": True, "double_precision": False},
    "direct form, double, reset (default)": {},
}


def error_db(symbols: NDArray[np.float32], checked: NDArray[np.int64],
             variant: dict[str, object]) -> NDArray[np.float64]:
    sink = blocks.vector_sink_c(len(TONES))
    graph = gr.top_block()
    graph.connect(blocks.vector_source_f(symbols.ravel(), True), blocks.head(4, SYMBOLS * SIZE),
                  dmtfft.recursive_fft_fc(SIZE, tones=TONES, **variant), sink)
    graph.run()
    found = np.reshape(sink.data(), (SYMBOLS, -1))[checked]
    exact = np.fft.fft(symbols[checked % len(symbols)])[:, TONES]
    return 20 * np.log10(np.linalg.norm(found - exact, axis=1) / np.linalg.norm(exact, axis=1))


def main(path: str = "drift.png") -> None:
    noise = np.random.default_rng(1).standard_normal((SYMBOLS, SIZE), np.float32)
    checked = np.unique(np.geomspace(1, SYMBOLS, 60).astype(int)) - 1
    inputs = {"Random symbols": noise, "One repeated symbol": noise[:1]}
    with create_figure(path, 9, 4.4) as figure:
        for axes, (title, symbols) in zip(figure.subplots(1, 2, sharey=True), inputs.items()):
            for label, variant in VARIANTS.items():
                axes.semilogx((checked + 1) * SIZE, error_db(symbols, checked, variant),
                              label=label)
            axes.set(title=title, xlabel="Samples since the start")
            axes.grid(alpha=0.4)
        figure.axes[0].set_ylabel("Error, dB")
        figure.axes[0].legend(fontsize=8, loc="upper left")


if __name__ == "__main__":
    main(*sys.argv[1:2])
