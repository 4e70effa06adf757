# SPDX-License-Identifier: GPL-3.0-or-later
"""Error curves as a figure."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..files import AnyPath, create_figure
from .sweep import CurvePoint


def draw_curves(path: AnyPath, title: str, curves: Mapping[str, Sequence[CurvePoint]]) -> None:
    """A point without errors is left out, since a logarithmic axis has no zero."""
    with create_figure(path, 8, 5.5) as figure:
        axes, lowest = figure.subplots(), 1e-2
        for number, (name, curve) in enumerate(curves.items()):
            colour, is_coded = f"C{number}", curve[0].decoded is not None
            axes.plot([point.snr_db for point in curve], [point.theory for point in curve], ":",
                      color=colour, linewidth=1.2)
            for kind, style, label in (("raw", "o", name + ", before decoding" * is_coded),
                                       ("decoded", "s-", f"{name}, after decoding")):
                shown = [(point.snr_db, found.rate, found.low, found.high)
                         for point in curve if (found := getattr(point, kind)) and found.errors]
                if shown:
                    snr_db, rate, low, high = np.transpose(shown)
                    axes.errorbar(snr_db, rate, [rate - low, high - rate], fmt=style, color=colour,
                                  markersize=4, capsize=2, linewidth=1, label=label)
                    lowest = min(lowest, rate.min() / 4)
        axes.plot([], [], "k:", label="theory, before decoding")
        axes.set_ylim(lowest, 1)
        axes.set(yscale="log", xlabel="SNR on a tone, Es/N0 (dB)", ylabel="Bit error rate")
        axes.set_title(title, parse_math=False)
        axes.grid(which="both", alpha=0.2)
        for text in axes.legend(fontsize="small").get_texts():
            text.set_parse_math(False)
