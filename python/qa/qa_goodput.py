# SPDX-License-Identifier: GPL-3.0-or-later
"""What a file achieves through probe, measure, tx and rx, with all overhead counted."""

from pathlib import Path

import numpy as np
import pytest
from command_tools import random_file, run
from gnuradio import dmtfft
from gnuradio.dmtfft.files import create_signal, open_signal
from scipy.signal import oaconvolve

pytestmark = pytest.mark.usefixtures("scratch")

CSA_BOUNDS = {1: 1609, 3: 1540, 5: 1669, 6: 1468}


def carry(name, link, channel):
    with open_signal(name) as signal:
        samples = channel(signal.read())
    with create_signal(name, not link.real, link.sample_rate_hz) as write:
        write(samples)


def bits_per_sample(profile, signal, channel, size, margin_db):
    link, data = dmtfft.profile(profile), random_file("in", size)
    run(f"probe -p {profile} -o {signal}")
    carry(signal, link, channel)
    run(f"measure -p {profile} --margin {margin_db} {signal} -o loading.csv")
    samples = run(f"tx -p {profile} --loading loading.csv in -o {signal}")["samples"]
    carry(signal, link, channel)
    run(f"rx -p {profile} {signal} -o out")
    assert Path("out").read_bytes() == data
    return 8 * size / samples


def modelled(profile, description):
    seeds, link = iter(range(1, 9)), dmtfft.profile(profile)
    return lambda samples: dmtfft.through_line(np.pad(samples, 1234),
                                               dmtfft.line(description, link, seed=next(seeds)))


def csa_loop(test_data, loop, ppm):
    """Noise is 90 dB below each transmitted tone."""
    taps = np.loadtxt(test_data / "csa-loops" / f"csaloop{loop}.time")[:, 1] / 2.208e6
    random, clock = np.random.default_rng(loop), modelled("adsl", f"ppm={ppm}")

    def channel(samples):
        deviation = samples.std() * np.sqrt(256 / 223) * 10 ** (-90 / 20)
        heard = clock(oaconvolve(samples, taps).astype(np.float32))
        return heard + random.normal(0, deviation, len(heard))
    return channel


@pytest.mark.parametrize("loop", CSA_BOUNDS)
def test_csa_loops_measure_near_the_bound(test_data, loop):
    def bits(taps):
        snr_db = np.array(run(f"measure p.f32 --taps {taps}")["snr_db"])
        return np.minimum(np.log2(1 + 10 ** ((snr_db - 9.8) / 10)).astype(int), 15).sum()

    run("probe -o p.f32")
    carry("p.f32", dmtfft.profile("adsl"), csa_loop(test_data, loop, 0))
    assert bits(taps=0) >= 0.95 * CSA_BOUNDS[loop]
    assert bits(taps=1) < 0.85 * CSA_BOUNDS[loop]


@pytest.mark.parametrize("ppm", [50, -50])
@pytest.mark.parametrize("loop", CSA_BOUNDS)
def test_csa_loops_carry_a_file_with_a_clock_offset(test_data, loop, ppm):
    channel = csa_loop(test_data, loop, ppm)
    share = 544 * bits_per_sample("adsl", "s.f32", channel, 2_000_000, 3) / CSA_BOUNDS[loop]
    print(f"loop {loop} at {ppm:+} ppm: {100 * share:.1f} % of the bound")
    assert share >= 0.8


@pytest.mark.parametrize("snr_db, least", [(10, 0.9), (20, 2.5), (30, 4.5), (40, 6.5)])
def test_sdr(snr_db, least):
    carrier_hz = 3.3 * dmtfft.profile("sdr").tone_spacing_hz
    channel = modelled("sdr", f"snr={snr_db},ppm=100,carrier={carrier_hz}")
    goodput = bits_per_sample("sdr", "s.cf32", channel, 1_000_000, 1)
    print(f"sdr at {snr_db} dB: {goodput:.2f} bits per sample")
    assert goodput >= least


def test_audio_cable():
    rate_bps = 48000 * bits_per_sample("audio", "s.wav", modelled("audio", "snr=40,ppm=100"),
                                       300_000, 6)
    print(f"audio at 40 dB: {rate_bps / 1e3:.0f} kbit/s")
    assert rate_bps >= 120e3


def test_acoustic_in_a_reverberant_room():
    """Reverberation as strong as the direct sound, which takes 0.3 s to fall by 60 dB."""
    tail = np.random.default_rng(3).normal(size=14400) * np.logspace(0, -3, 14400)
    room = np.r_[1, tail / np.linalg.norm(tail)] / 2
    noise = modelled("acoustic", "snr=30,ppm=30")
    rate_bps = 48000 * bits_per_sample(
        "acoustic", "s.wav", lambda x: noise(oaconvolve(x, room).astype(np.float32)), 20_000, 6)
    print(f"acoustic: {rate_bps / 1e3:.1f} kbit/s")
    assert rate_bps >= 2e3
