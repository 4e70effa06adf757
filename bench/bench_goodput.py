# SPDX-License-Identifier: GPL-3.0-or-later
"""Delivered bits per transmitted sample: ours beside the best modes of two peers.

It also draws them against SNR, in build/bench/rate.png. docs/images/rate.png is a copy of that.
"""

import functools
import itertools
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
# Before anything that loads GNU Radio, whose buffers it enlarges.
from modems import Liquid, OurBursts, Samples, Stock, at_level, output_of, through
from harness import print_table

from gnuradio import dmtfft

LINK = dmtfft.profile("sdr")
OFFSETS = dict(clock_ppm=100, carrier_hz=3.3 * LINK.tone_spacing_hz)
SNRS_DB = range(0, 41, 5)
PAUSE = np.zeros(3000, np.complex64)

LIQUID = [Liquid(*mode) for mode in itertools.product(
    (64, 512), ("bpsk", "qpsk", "qam16", "qam64", "qam256"),
    ("none", "secded7264", "h128", "g2412"))]
STOCK = [Stock(*mode) for mode in itertools.product((64, 512), (1, 2, 3))]
BURSTS = [OurBursts(*mode) for mode in itertools.product(
    ("sdr-64", "sdr"), [half / 2 for half in range(1, 25)])]


def channel(samples: Samples, settings: dict[str, Any]) -> Samples:
    """Every modem sends the same mean power, and meets the same noise."""
    line = dmtfft.line(sample_rate_hz=LINK.sample_rate_hz, signal_rms=LINK.level_rms, **settings)
    return dmtfft.through_line(np.concatenate([PAUSE, samples, *[PAUSE] * 4]), line)


@functools.cache
def sent_frames(modem: Any, packet_bytes: int) -> list[Samples]:
    random = np.random.default_rng(1)
    count = max(50000 // packet_bytes, 20)
    return at_level(modem.transmit([random.bytes(packet_bytes) for _ in range(count)]),
                    LINK.level_rms)


def best_mode(modems: Iterable[Any], settings: dict[str, Any], bursts: bool) -> tuple[float, str]:
    """The pauses between bursts are not counted."""
    best = 0.0, ""
    for modem, packet_bytes in itertools.product(modems, (500,) if bursts else (500, 4000)):
        frames = sent_frames(modem, packet_bytes)
        samples = sum(map(len, frames))
        if 8 * packet_bytes * len(frames) / samples > best[0]:
            signal = np.concatenate([np.r_[frame, PAUSE] for frame in frames] if bursts else frames)
            goodput = 8 * modem.receive(channel(signal, settings)) / samples
            best = max(best, (goodput, f"{modem}" + ("" if bursts else f", {packet_bytes} B")))
    return best


def our_file(settings: dict[str, Any]) -> tuple[float, str]:
    """A megabyte, after a probe, at a margin of 1 dB."""
    probe = output_of(dmtfft.dmt_transmitter(LINK, probe_frames=1), out=np.complex64)
    receiver = dmtfft.dmt_receiver(LINK)
    through(channel(probe, {**settings, "seed": 2}), receiver, out=np.uint8)
    if not len(snr_db := receiver.status()["snr_db"]):
        return 0, ""
    table = dmtfft.load_bits(LINK, snr_db, margin_db=1)
    data = np.random.default_rng(1).integers(0, 256, 1_000_000, np.uint8)
    signal = through(data, dmtfft.dmt_transmitter(LINK, table), out=np.complex64)
    arrived = through(channel(signal, settings), dmtfft.dmt_receiver(LINK), out=np.uint8)
    whole = "" if np.array_equal(arrived, data) else f", {len(data) - len(arrived)} B lost"
    return 8 * len(arrived) / len(signal), f"sdr{whole}"


def low_pass() -> Samples:
    """A Gaussian response, 40 dB down at 0.4 of the sample rate."""
    gain_db = -40 * (np.fft.fftfreq(32) / 0.4) ** 2
    return np.fft.fftshift(np.fft.ifft(10 ** (gain_db / 20))).astype(np.complex64)[4:29]


def draw(rates: list[list[float]], path: Path) -> None:
    """`rates` has ours, the stock modem's and liquid-dsp's at each of SNRS_DB."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    snr_db = np.linspace(SNRS_DB[0], SNRS_DB[-1])
    axes.plot(snr_db, np.log2(1 + 10 ** (snr_db / 10)), "k--", label="Shannon's limit")
    ours, stock, liquid = zip(*rates)
    axes.plot(SNRS_DB, ours, "o-", label="gr-dmtfft, profile sdr")
    axes.plot(SNRS_DB, liquid, "s-", label="liquid-dsp, best mode")
    axes.plot(SNRS_DB, stock, "^-", label="GNU Radio's OFDM, best mode")
    axes.set(xlabel="SNR over the sampled band, dB", ylabel="Delivered bits per complex sample",
             title="A file through white noise, with clock and carrier offsets")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)
    print(f"\nWrote {path.resolve()}")


def main() -> None:
    cases = [(f"File, {snr_db} dB", dict(snr_db=snr_db, **OFFSETS), False) for snr_db in SNRS_DB]
    cases += [("File, 30 dB, no offsets", dict(snr_db=30), False),
              ("File, 30 dB, echo of -6 dB at 24", dict(snr_db=30, echoes=[(24, -6)]), False),
              ("File, 30 dB, echo of -6 dB at 60", dict(snr_db=30, echoes=[(60, -6)]), False),
              ("File, 30 dB, steep low-pass", dict(snr_db=30, impulse_response=low_pass()), False)]
    cases += [(f"500 B bursts, {snr_db} dB", dict(snr_db=snr_db, **OFFSETS), True)
              for snr_db in (10, 20, 30, 40)]
    rows, rates = [], []
    for name, settings, bursts in cases:
        results = [best_mode(BURSTS[::-1], settings, True) if bursts else our_file(settings),
                   best_mode(STOCK[::-1], settings, bursts),
                   best_mode(LIQUID[::-1], settings, bursts)]
        rates.append([rate for rate, _ in results])
        ahead = results[0][0] > max(results[1][0], results[2][0])
        rows.append([name, *(f"{rate:.2f} ({mode})" if rate else "0" for rate, mode in results),
                     "yes" if ahead else "NO"])
    print_table("Goodput in bits per sample, with the best mode",
                ["Case", "Ours", "Stock OFDM", "liquid-dsp", "Ahead"], rows)
    draw(rates[:len(SNRS_DB)], Path("rate.png"))


if __name__ == "__main__":
    main()
