# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the error vector magnitude of each 802.11a frame in a recording at 20 MS/s.

Usage: wifi_evm.py FILE, with I and Q as 16-bit integers.

The symbol timing comes from correlation_sync_cc, which knows nothing of 802.11. The preamble gives
the frame's start, the carrier offset and the channel.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, dmtfft, gr
from numpy.typing import NDArray

Array = NDArray[Any]

TONES = np.r_[-26:0, 1:27]
IS_PILOT = np.isin(TONES, [-21, -7, 7, 21])
PILOT_SIGNS = np.array([1, 1, 1, -1])
LONG_TRAINING = np.array([1 if sign == "+" else -1 for sign in
                          "++--++-+-++++++--++-+-++++" "+--++-+-+-----++--+-+-++++"])
WIFI = dmtfft.profile(real=False, fft_size=64, prefix=16, tones=TONES.tolist())
DATA_TONES = dmtfft.profile(WIFI, tones=TONES[~IS_PILOT].tolist())


def run(values: Array, *chain: Any) -> tuple[Array, list[int]]:
    """The vectors that come out of a chain of blocks, and where each was cut from its input."""
    width = chain[-1].output_signature().sizeof_stream_item(0) // gr.sizeof_gr_complex
    source = blocks.vector_source_c(values.ravel(), vlen=values[0].size)
    sink = blocks.vector_sink_c(width)
    top = gr.top_block()
    top.connect(source, *chain, sink)
    top.run()
    return np.reshape(sink.data(), (-1, width)), [pmt.to_python(tag.value) for tag in sink.tags()]


def frame_starts(samples: Array) -> list[int]:
    """Where the two long training symbols begin."""
    bins = np.zeros(64, complex)
    bins[TONES] = LONG_TRAINING
    twice = np.tile(dmtfft.ifft(bins), 2)
    energy = np.convolve(abs(samples) ** 2, np.ones(128), "valid") * np.sum(abs(twice) ** 2)
    match = abs(np.correlate(samples, twice)) ** 2 / (energy + 1e-9)
    return [int(n) for n in np.flatnonzero(match > 0.3)
            if n >= 80 and n == n - 80 + np.argmax(match[n - 80:n + 80])]


def evm_db(points: Array) -> float:
    """Against the smallest constellation that fits."""
    for bits in (1, 2, 4, 6):
        turned = points * np.exp(0.25j * np.pi) if bits == 1 else points  # DSL's BPSK is diagonal
        settings = dict(bits=bits, training_symbols=0)
        nearest, _ = run(turned, dmtfft.constellation_decoder_cb(DATA_TONES, **settings),
                         dmtfft.constellation_encoder_bc(DATA_TONES, **settings))
        error_db = float(10 * np.log10(np.mean(abs(turned - nearest) ** 2)))
        if error_db < -18:
            break
    return error_db


def frames(samples: Array) -> Iterator[tuple[int, int, float]]:
    """Each frame's start, number of data symbols and EVM."""
    starts = frame_starts(samples)
    ends = [start - 180 for start in starts[1:]] + [len(samples)]  # before the short training
    for start, end in zip(starts, ends):
        frame = samples[start - 80:max(end, start + 208)]
        turn = np.angle(np.vdot(frame[64:144], frame[128:208])) / 64
        frame = frame * np.exp(-1j * turn * np.arange(len(frame)))
        tones, cuts = run(frame, dmtfft.correlation_sync_cc(64, 16, averaging=4, backoff=6),
                          dmtfft.fft_vcc(64, True, []), dmtfft.hermitian_demapper_cc(WIFI))
        training = dmtfft.fft(frame[77:205].reshape(2, 64)).mean(axis=0)[TONES] * LONG_TRAINING

        # Data symbol 0 would be cut at 301, were its window 3 samples early like the training's.
        index, late = np.divmod(np.array(cuts) - 301 + 40, 80)
        tones = tones * np.exp(-2j * np.pi * np.outer(late - 40, TONES) / 64)
        tones = tones[index >= 0] / training
        loud = np.append(np.mean(abs(tones) ** 2, axis=1) > 0.4, False)
        tones = tones[:np.argmin(loud)]
        if len(tones):
            # The pilots' common sign varies, so their square gives the phase.
            phase = np.unwrap(np.angle((tones[:, IS_PILOT] @ PILOT_SIGNS) ** 2)) / 2
            yield start, len(tones), evm_db(tones[:, ~IS_PILOT] * np.exp(-1j * phase)[:, None])


def read_recording(path: Any) -> Array:
    return np.fromfile(path, "<i2").astype(np.float32).view(np.complex64)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for first, symbols, level_db in frames(read_recording(sys.argv[1])):
        print(f"sample {first:8}: {symbols:4} data symbols, EVM {level_db:.1f} dB")
