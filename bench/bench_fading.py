# SPDX-License-Identifier: GPL-3.0-or-later
"""What arrives across fading channels, with no probe: ours beside the best modes of three peers."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
# Before anything that loads GNU Radio, whose buffers it enlarges.
from modems import Liquid, OurBursts, OurStream, Samples, Stock, at_level
import codec2
from harness import print_table

from gnuradio import dmtfft

SDR, VOICE = dmtfft.profile("sdr"), dmtfft.profile("voice")
OFFSETS = f"ppm=100,carrier={3.3 * SDR.tone_spacing_hz}"
PACKET_BYTES = 500
PAUSE = np.zeros(3000, np.complex64)
SEEDS = 1, 2, 3
MISTUNINGS_HZ = 50, -50, 0.3

# The peers' modes that lead in some row; bench_goodput searches more widely.
STOCK = [Stock(64, bits) for bits in (1, 2, 3)]
LIQUID = [Liquid(64, *mode) for mode in itertools.product(
    ("bpsk", "qpsk", "qam16"), ("secded7264", "g2412"))]


def random_packets(count: int, size: int) -> list[bytes]:
    random = np.random.default_rng(1)
    return [random.bytes(size) for _ in range(count)]


@functools.cache
def sent_frames(modem: Any, count: int) -> list[Samples]:
    return at_level(modem.transmit(random_packets(count, PACKET_BYTES)), SDR.level_rms)


def best_mode(modems: Iterable[Any], line: str, bursts: bool) -> tuple[float, str]:
    """Delivered bits per sample, without the pauses between bursts."""
    results, count = [], 150 if bursts else 300
    for modem in modems:
        frames = sent_frames(modem, count)
        parts = [np.r_[frame, PAUSE] for frame in frames] if bursts else frames
        signal = np.concatenate([PAUSE, *parts, *[PAUSE] * 4])
        arrived = np.mean([modem.receive(dmtfft.through_line(signal, dmtfft.line(
            line, SDR, seed=seed))) for seed in SEEDS])
        rate = float(8 * arrived / sum(map(len, frames)))
        results.append((rate, f"{rate:.2f}, {100 * arrived / (count * PACKET_BYTES):.1f} % "
                        f"({modem})"))
    return max(results)


def radio_table() -> None:
    cases = [(f"Stream, {snr_db} dB", snr_db, doppler_hz, OurStream("sdr", bits))
             for snr_db, bits in ((25, 2), (15, 1)) for doppler_hz in (1, 5, 20, 100)]
    bursts = [("Bursts, 25 dB", 25, doppler_hz, OurBursts("sdr-64", 2))
              for doppler_hz in (100, 500)]
    rows = []
    for name, snr_db, doppler_hz, ours in [*cases, *bursts]:
        line = f"eva:{doppler_hz}Hz,snr={snr_db},{OFFSETS}"
        results = [best_mode(modems, line, not isinstance(ours, OurStream))
                   for modems in ([ours], STOCK, LIQUID)]
        rows.append([f"{name}, {doppler_hz} Hz", *(text for _, text in results),
                     "yes" if results[0] == max(results) else "NO"])
    print_table("EVA fading: delivered bits per sample, and the share that arrives",
                ["Case", "Ours", "Stock OFDM", "liquid-dsp", "Ahead"], rows)


def on_hf(signal: Any, rate_hz: float, size: int, receive: Callable[[Any], int],
          snr_db: float) -> tuple[float, float]:
    """Delivered bit/s, and the share of `size` bytes. The SNR is that in 3 kHz."""
    link = dmtfft.profile(VOICE, sample_rate_hz=rate_hz)
    padded = np.pad(at_level([signal], link.level_rms)[0], (round(rate_hz), round(5 * rate_hz)))
    line = f"hf-poor,snr={snr_db - 10 * math.log10(rate_hz / 6000)}"
    arrived = float(np.mean([
        receive(dmtfft.through_line(padded, dmtfft.line(f"{line},mistune={hz}", link, seed=seed)))
        for seed, hz in zip(SEEDS, MISTUNINGS_HZ)]))
    return 8 * arrived * rate_hz / len(signal), arrived / size


def voice_table() -> None:
    packets = random_packets(30, codec2.PACKET_BYTES)
    size, rows = len(packets) * codec2.PACKET_BYTES, []
    for snr_db in 5, 15:
        ours = max((on_hf(modem.transmit(packets)[0], VOICE.sample_rate_hz, size, modem.receive,
                          snr_db), f"--bits {modem.bits}")
                   for modem in (OurStream("voice", bits)
                                 for bits in (0.5, 0.6, 0.7, 0.8, 1, 1.5, 2, 2.5, 3)))
        theirs = max((on_hf(codec2.transmit(packets, count), codec2.SAMPLE_RATE_HZ, size,
                            functools.partial(codec2.receive, per_burst=count), snr_db),
                      f"bursts of {count}") for count in (1, 30))
        rows.append([f"{snr_db} dB", *(f"{rate:.0f}, {100 * share:.0f} % ({mode})"
                                       for (rate, share), mode in (ours, theirs)),
                     "yes" if ours > theirs else "NO"])
    print_table("Two HF paths, mistuned: delivered bit/s, and the share that arrives",
                ["SNR in 3 kHz", "voice", "DATAC1", "Ahead"], rows)


if __name__ == "__main__":
    voice_table()
    radio_table()
