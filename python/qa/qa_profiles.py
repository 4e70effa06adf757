# SPDX-License-Identifier: GPL-3.0-or-later
"""Profiles and loading tables as Python objects and as files."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from command_tools import run, text
from gnuradio import dmtfft
from gnuradio.dmtfft.modem.tones import format_tones, parse_tones
from hypothesis import given, strategies

pytestmark = pytest.mark.usefixtures("scratch")


@pytest.mark.parametrize("name", dmtfft.profile_names())
def test_a_profile_survives_toml_and_pickle(name):
    link = dmtfft.profile(name)
    Path("p.toml").write_text(text(f"profiles {name}"))
    assert dmtfft.profile("p.toml") == link == pickle.loads(pickle.dumps(link))


@given(strategies.sets(strategies.integers(-40, 40)))
def test_tone_ranges_round_trip(tones):
    assert parse_tones(format_tones(sorted(tones))) == sorted(tones)


@pytest.mark.parametrize("written", [
    "-2--1, 4-6", "-2 .. -1; 4 to 6", [[-2, -1], "4:6"], [-2, -1, range(4, 7)],
    np.array([6, 5, 4, -1, -2])])
def test_ways_to_write_tones(written):
    assert parse_tones(written) == [-2, -1, 4, 5, 6]


def test_a_file_changes_its_base():
    Path("mine.toml").write_text('base = "SDR-64"\nSample_Rate_Hz = 2.5 MHz\ntones = "-10..10"\n'
                                 'notches = "-1..1"\n[mask_db]\n"5..10" = -6\n', "utf-16")
    link = dmtfft.profile("mine.toml", prefix=8)
    assert (link.name, link.fft_size, link.prefix, link.sample_rate_hz) == ("mine", 64, 8, 2.5e6)
    assert link.tones == [*range(-10, -1), *range(2, 11)]
    assert link.pilots == [-7, 7]
    assert link.mask_db == [0] * 12 + [-6] * 6
    link.save("again.toml")
    assert dmtfft.profile("again.toml") == link


def test_keywords_alone_use_the_whole_band():
    assert dmtfft.profile(fft_size=64, prefix=4).tones == list(range(1, 32))


@pytest.mark.parametrize("source, settings, message", [
    ("adls", {}, "did you mean 'adsl'"),
    ("adsl", {"prefx": 3}, "did you mean 'prefix'"),
    ("adsl", {"prefix": 600}, "600.*512"),
    ("adsl", {"prefix": 1.5}, "prefix: 1.5 is not a whole number"),
    ("adsl", {"tones": "1..1000000000"}, "tones: .*65536"),
    ("adsl", {"mask_db": [0, -3]}, "each of the 223 tones"),
    (None, {"fft_size": 1 << 30}, "65536"),
])
def test_refusals(source, settings, message):
    with pytest.raises(ValueError, match=message):
        dmtfft.profile(source, **settings)


def test_the_listing_has_every_profile():
    assert [entry["name"] for entry in run("profiles")] == dmtfft.profile_names()


def test_a_loading_table_survives_csv():
    link = dmtfft.profile("sdr")
    table = dmtfft.load_bits(link, np.linspace(0, 50, len(link.tones)))
    dmtfft.write_loading("t.csv", table)
    again = dmtfft.read_loading("t.csv", link)
    assert (again.tones, again.bits) == (table.tones, table.bits)
    assert np.allclose(again.gains, table.gains)
    assert np.allclose(dmtfft.read_snr("t.csv", link), table.snr_db, atol=0.005)


@pytest.mark.parametrize("rows, message", [
    ("40,2,1\n41,16,1", "line 3: bits is 16; it must be a whole number from 0 to 15"),
    ("40,2,1\n40,3,1", "line 3: tone is 40; it must be listed only once"),
    ("40,2,1\n300,3,1", "line 3: tone is 300; it must be a tone of profile adsl"),
    ("40,2,-1", "line 2: gain is -1"),
])
def test_a_bad_loading_table_is_refused_with_its_line(rows, message):
    Path("t.csv").write_text(f"tone,bits,gain\n{rows}")
    with pytest.raises(ValueError, match=message):
        dmtfft.read_loading("t.csv", "adsl")


def test_a_table_without_snrs_cannot_be_loaded_again(tmp_path):
    dmtfft.write_loading(tmp_path / "equal.csv", dmtfft.uniform_loading("adsl", 4))
    with pytest.raises(ValueError, match="equal.csv: has no values in its snr_db column"):
        dmtfft.read_snr(tmp_path / "equal.csv", "adsl")


def test_loading_for_a_rate_spends_the_rest_on_margin():
    Path("snr.csv").write_text("Tone;SNR (dB)\n" + "".join(f"{k};45,5\n" for k in range(33, 256)))
    most = run("measure snr.csv --notch 100..109")
    assert most["bits"][100 - 33:110 - 33] == [0] * 10
    half = run("measure snr.csv --target-rate 4M")
    assert 4e6 <= half["rate_bps"] < 4.02e6
    assert half["margin_db"] > most["margin_db"] + 12
    assert "more than the line's" in run("measure snr.csv --target-rate 40M", 2)["error"]
