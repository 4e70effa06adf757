# SPDX-License-Identifier: GPL-3.0-or-later
"""ACO-OFDM beside DC-biased OFDM, at the same mean light and in the same noise.

With only odd tones, the second half of a symbol is the first half negated. Clipping at zero then
halves those tones and puts all of its distortion on the even ones, so no light is spent on a bias.
ACO carries more in dim light, and the biased signal, with twice the tones, in bright light.
"""

import numpy as np
from gnuradio import dmtfft

LINKS = {
    "ACO": dmtfft.profile("optical", tones=list(range(1, 116, 2)), dc_bias=0, clip_low=0),
    "DC-biased": dmtfft.profile("optical", dc_bias=0.3),
}
DATA = np.random.default_rng(1).bytes(5000)


def rate_bps(link: dmtfft.profile, light_over_noise_db: float) -> float:
    random, light = np.random.default_rng(2), dmtfft.modulate(link).mean()

    def photodiode(samples: np.ndarray) -> np.ndarray:
        assert samples.min() >= 0
        return samples + random.normal(0, light / 10 ** (light_over_noise_db / 20), len(samples))

    probe = dmtfft.probe_line(link, photodiode, margin_db=3)
    assert dmtfft.run_link(link, DATA, photodiode, loading=probe.loading).intact
    return probe.rate_bps


print("mean light over noise", *(f"{name:>14}" for name in LINKS))
rates = {}
for level_db in 10, 20, 30:
    rates[level_db] = [rate_bps(link, level_db) for link in LINKS.values()]
    print(f"{level_db:>18} dB", *(f"{rate / 1e6:7.1f} Mbit/s" for rate in rates[level_db]))
assert rates[10][0] > rates[10][1] and rates[30][0] < rates[30][1]
