# SPDX-License-Identifier: GPL-3.0-or-later
import json
import struct

import numpy as np
import pytest
import soundfile
from gnuradio.dmtfft.files import InputError, create_signal, open_signal
from gnuradio.dmtfft.files.resample import resampled

REAL = np.random.default_rng(1).uniform(-0.9, 0.9, 300_001).astype(np.float32)
COMPLEX = (REAL + 1j * REAL[::-1]).astype(np.complex64)


def read(path, as_complex=None):
    with open_signal(path) as signal:
        return signal.read(as_complex)


@pytest.mark.parametrize("extension, stored, scale, offset", [
    ("cf32", "<f4", 1, 0), ("cs16", "<i2", 32768, 0), ("cs8", "i1", 128, 0), ("CU8", "u1", 128, 128)
])
def test_raw_layouts(tmp_path, extension, stored, scale, offset):
    path = tmp_path / f"signal.{extension}"
    with create_signal(path, True, 1e6) as write:
        write(COMPLEX[:7])
        write(COMPLEX[7:])
    expected = (np.fromfile(path, stored).astype(np.float32) - offset) / scale
    assert np.abs(expected - COMPLEX.view(np.float32)).max() <= (0.5 / scale if scale > 1 else 0)
    assert np.array_equal(read(path), expected.view(np.complex64))


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_wav_reads_as_libsndfile_does(tmp_path, container, subtype):
    path = tmp_path / "a.wav"
    soundfile.write(path, np.c_[0.3 + REAL / 100, REAL], 44100, subtype, format=container)
    assert np.allclose(read(path), soundfile.read(path)[0][:, 1], atol=1e-7)


def test_libsndfile_reads_our_wav(tmp_path):
    with create_signal(tmp_path / "a.wav", True, 48000) as write:
        write(2 * COMPLEX)
    values, rate = soundfile.read(tmp_path / "a.wav")
    assert rate == 48000
    assert np.allclose(values, np.clip(2 * np.c_[REAL, REAL[::-1]], -1, 1), atol=2 ** -15)


@pytest.mark.parametrize("stated", [0, 4096, 0x7FFFFFFF, 0xFFFFFFFF, None])
def test_wav_ends_where_its_samples_do(tmp_path, stated):
    path = tmp_path / "a.wav"
    soundfile.write(path, REAL, 48000, "PCM_16")
    data = path.read_bytes()
    path.write_bytes(data + b"LIST\4\0\0\0INFO" if stated is None
                     else data[:40] + struct.pack("<I", stated) + data[44:])
    assert len(read(path)) == len(REAL)


def test_sigmf(tmp_path):
    with create_signal(tmp_path / "a.sigmf-data", False, 2.208e6, profile={"size": 512}) as write:
        write(REAL)
    assert np.array_equal(np.fromfile(tmp_path / "a.sigmf-data", "<f4"), REAL)
    with open_signal(tmp_path / "a.sigmf-meta") as signal:
        assert (signal.sample_rate, signal.profile) == (2.208e6, {"size": 512})
    np.array([16384, -32768], ">i2").tofile(tmp_path / "b.sigmf-data")
    (tmp_path / "b.sigmf-meta").write_text(json.dumps({"global": {"core:datatype": "ci16_be"}}))
    assert list(read(tmp_path / "b.sigmf-data")) == [0.5 - 1j]


@pytest.mark.parametrize("name, content, message", [
    ("a.mp3", b"", "must end in"), ("a.wav", b"", "not a WAV"),
    ("a.wav", b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\1", "ends inside"),
    ("a.sigmf-meta", b"{\n,", "line 2"), ("a.sigmf-meta", b"[]", "core:datatype"),
])
def test_refusals(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


@pytest.mark.parametrize("from_rate, to_rate", [(44100, 48000), (96000, 48000), (2.4e6, 2.208e6)])
def test_resampling_a_tone(from_rate, to_rate):
    def tone(rate, count):
        return np.exp(2j * np.pi * 0.45 * min(from_rate, to_rate) / rate * np.arange(count))

    blocks = np.array_split(tone(from_rate, 200_000).astype(np.complex64), 37)
    result = np.concatenate(list(resampled(blocks, from_rate, to_rate)))
    assert len(result) == np.ceil(200_000 * to_rate / from_rate)
    assert np.abs(result - tone(to_rate, len(result)))[200:-200].max() < 1e-4
