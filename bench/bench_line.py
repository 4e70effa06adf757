# SPDX-License-Identifier: GPL-3.0-or-later
"""The line model beside GNU Radio's FFT filter and Gaussian noise source."""

import numpy as np
from gnuradio import analog, blocks, dmtfft, filter, gr
from harness import best_seconds, print_table

SAMPLES = 1 << 22


def run(*chain: object) -> None:
    graph = gr.top_block()
    samples = np.random.default_rng(1).standard_normal(8192)
    graph.connect(blocks.vector_source_f(samples, True), blocks.head(4, SAMPLES), *chain,
                  blocks.null_sink(4))
    graph.run()


class StockLine(gr.hier_block2):
    def __init__(self, taps: list[float]) -> None:
        super().__init__("stock_line", gr.io_signature(1, 1, 4), gr.io_signature(1, 1, 4))
        self.parts = (filter.fft_filter_fff(1, taps), blocks.add_ff(),
                      analog.noise_source_f(analog.GR_GAUSSIAN, 1e-5))
        cable, add, noise = self.parts
        self.connect(self, cable, add, self)
        self.connect(noise, (add, 1))


def main() -> None:
    rows = []
    for description in ("26awg:2km", "26awg:5km", "26awg:2km,next=10", "26awg:2km,ppm=50"):
        line = dmtfft.line(description)
        taps = dmtfft.line_model_f(line).impulse_response().tolist()
        ours, stock = best_seconds([lambda: run(dmtfft.line_ff(line)),
                                    lambda: run(StockLine(taps))], turns=3)
        rows.append([description, str(len(taps)), f"{SAMPLES / ours / 1e6:.0f}",
                     f"{stock / ours:.1f}"])
    print_table("Line model; the stock blocks model only the cable and white noise",
                ["Line", "Taps", "MS/s", "Over stock blocks"], rows)


if __name__ == "__main__":
    main()
