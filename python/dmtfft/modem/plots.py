# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures of a link."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..files import AnyPath, create_figure


def across_band(tones: ArrayLike, values: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
    """Every tone from the first to the last, with NaN on those that are not in use."""
    tones = np.asarray(tones)
    spread = np.full(tones[-1] - tones[0] + 1, np.nan)
    spread[tones - tones[0]] = values
    return np.arange(tones[0], tones[-1] + 1), spread


def plot_line(path: AnyPath, title: str, link: Any, snr_db: ArrayLike, bits: ArrayLike,
              constellation: ArrayLike = (), ideal_snr_db: ArrayLike | None = None) -> None:
    """SNR and bits per tone, beside a constellation if there is one."""
    points = np.asarray(constellation)
    with create_figure(path, 11, 5) as figure:
        axes = figure.subplot_mosaic("SSC;BBC" if points.size else "S;B")
        figure.suptitle(title)
        axes["S"].plot(*across_band(link.tones, snr_db), label="measured", linewidth=1.2)
        if ideal_snr_db is not None and np.isfinite(ideal_snr_db).any():
            axes["S"].plot(*across_band(link.tones, ideal_snr_db), "k--", linewidth=0.8,
                           label="without interference")
            axes["S"].legend()
        hertz, unit = ((1e9, "GHz") if link.sample_rate_hz >= 2e9 else
                       (1e6, "MHz") if link.sample_rate_hz >= 5e6 else (1e3, "kHz"))
        step = link.tone_spacing_hz / hertz
        axes["S"].secondary_xaxis("top", functions=(lambda k: k * step, lambda f: f / step)).set(
            xlabel=f"frequency ({unit})")
        axes["S"].set(ylabel="SNR (dB)")
        axes["S"].grid(alpha=0.3)
        axes["B"].sharex(axes["S"])
        axes["B"].fill_between(*across_band(link.tones, bits), step="mid", color="C2", linewidth=0)
        axes["B"].set(xlabel="tone", ylim=(0, link.max_bits + 1),
                      ylabel="bits" if link.signal_version == 1 else "bits, with parity")
        axes["B"].yaxis.get_major_locator().set_params(integer=True)
        if points.size:
            axes["C"].plot(points.real, points.imag, ".", markersize=2)
            axes["C"].set(aspect="equal", title="constellation", xlabel="I", ylabel="Q")


def plot_reach(path: AnyPath, title: str, length_m: Sequence[float], rate_bps: Sequence[float],
               bound_bps: Sequence[float]) -> None:
    with create_figure(path, 8, 4.5) as figure:
        axes = figure.subplots()
        axes.plot(length_m, np.divide(rate_bps, 1e6), "o-", label="loaded")
        axes.plot(length_m, np.divide(bound_bps, 1e6), "k--", linewidth=0.8, label="bound")
        axes.set(title=title, xlabel="length (m)", ylabel="rate (Mbit/s)", ylim=(0, None))
        axes.grid(alpha=0.3)
        axes.legend()
