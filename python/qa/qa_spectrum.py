# SPDX-License-Identifier: GPL-3.0-or-later
"""What `tx` puts on the air, and what it says about that."""

import numpy as np
import pytest
from command_tools import random_file, run
from gnuradio import dmtfft
from gnuradio.dmtfft.modem.emission import EmissionMeter
from scipy import signal

pytestmark = pytest.mark.usefixtures("scratch")


def sent(name, arguments="", size=100000):
    link = dmtfft.profile(name)
    path = "s.f32" if link.real else "s.cf32"
    random_file("file", size)
    result = run(f"tx file -p {name} -o {path} {arguments}")
    return np.fromfile(path, np.float32 if link.real else np.complex64) - link.dc_bias, result


@pytest.mark.parametrize("name", ["sdr", "adsl", "optical"])
def test_tx_reports_its_bandwidth_and_peak(name):
    samples, result = sent(name)
    rate_hz = result["sample_rate_hz"]
    hz, density = signal.periodogram(samples, rate_hz, return_onesided=np.isrealobj(samples))
    order = np.argsort(hz)
    low, high = np.interp([0.005, 0.995], np.cumsum(density[order]) / density.sum(), hz[order])
    assert [result[f"occupied_{key}_hz"] for key in ("from", "to", "bandwidth")] == pytest.approx(
        [low, high, high - low], abs=0.002 * rate_hz)
    power = np.abs(np.trim_zeros(samples))**2
    assert result["papr_db"] == pytest.approx(10 * np.log10(power.max() / power.mean()), abs=0.01)


def test_the_measurement_does_not_depend_on_the_cuts():
    samples = np.random.default_rng(2).standard_normal(1000000).astype(np.float32)
    whole, pieces = (EmissionMeter(dmtfft.profile("audio")) for _ in range(2))
    assert whole.result() == {}
    whole.add(samples)
    for piece in np.split(samples, np.sort(np.random.default_rng(3).integers(0, 1000000, 2000))):
        pieces.add(piece)
    assert pieces.result() == pytest.approx(whole.result(), rel=1e-5)
