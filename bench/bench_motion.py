# SPDX-License-Identifier: GPL-3.0-or-later
"""The most Doppler and the longest echo that each profile for the air bears at 2 bits and 25 dB."""

from collections.abc import Callable, Sequence

import numpy as np
from harness import print_table

from gnuradio import dmtfft
from gnuradio.dmtfft.files.numbers import short_time, si

SYMBOLS = 600
LEAST_SHARE = 0.97
SYMBOL_RATE_SHARES = 0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1
GUARD_SHARES = 0.25, 0.5, 0.75, 1, 1.5, 2


def most(link: dmtfft.profile, values: Sequence[float], line: Callable[[float], str]) -> float:
    """The last value before the first that loses too much."""
    table, borne = dmtfft.uniform_loading(link, 2), 0.0
    data = bytes(max(SYMBOLS * len(link.tones) // 4, 30_000))
    for value in values:
        missing = dmtfft.run_link(link, data, f"{line(value)},snr=25", loading=table).missing
        if np.diff(np.reshape(np.array(missing), (-1, 2))).sum() > (1 - LEAST_SHARE) * len(data):
            break
        borne = value
    return borne


def main() -> None:
    rows = []
    for name in "sdr", "sdr-64", "sdr-2048", "uwb", "voice":
        link = dmtfft.profile(name)
        guard_s, rate_hz = 1 / link.symbol_rate_hz - 1 / link.tone_spacing_hz, link.symbol_rate_hz

        def paths(doppler_hz: float, delay_s: float) -> str:
            return f"rayleigh:{doppler_hz}Hz,path=0,path={delay_s / 2:.12f},path={delay_s:.12f}"

        doppler_hz = most(link, [share * rate_hz for share in SYMBOL_RATE_SHARES],
                          lambda hz: paths(hz, guard_s / 4))
        delay_s = most(link, [share * guard_s for share in GUARD_SHARES],
                       lambda delay_s: paths(SYMBOL_RATE_SHARES[0] * rate_hz, delay_s))
        rows.append([name, si(float(f"{doppler_hz:.2g}"), "Hz"), short_time(delay_s)])
    print_table("Three equal Rayleigh paths", ["Profile", "Doppler", "Last path"], rows)


if __name__ == "__main__":
    main()
