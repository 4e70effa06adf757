# SPDX-License-Identifier: GPL-3.0-or-later
"""Carrying a signal file across a channel, between two commands."""

import json
from pathlib import Path

import numpy as np
from click.testing import CliRunner
from command_tools import random_file, run
from gnuradio import dmtfft
from gnuradio.dmtfft.cli import commands
from gnuradio.dmtfft.files import create_signal, open_signal

#: 100 ppm, and 3.3 tones of `sdr`.
OFFSETS = "ppm=100,carrier=12890.625"


def modelled(profile, description, first_seed=1):
    """A channel that has other noise and fades each time."""
    seeds, link = iter(range(first_seed, first_seed + 99)), dmtfft.profile(profile)
    silence = 1234 + link.fft_size
    return lambda samples: dmtfft.through_line(np.pad(samples, silence),
                                               dmtfft.line(description, link, seed=next(seeds)))


def carry(name, link, channel, heard=None):
    with open_signal(name) as signal:
        samples = channel(signal.read())
    samples = samples / max(np.abs(samples).max(), 1)  # as whoever records it would set the level
    with create_signal(heard or name, not link.real, link.sample_rate_hz) as write:
        write(samples)


class Transmission:
    """A random file through `tx`, which can then be received across several channels."""

    def __init__(self, profile, size, options="", extension=None):
        self.profile, self.link = profile, dmtfft.profile(profile)
        self.extension = extension or ("f32" if self.link.real else "cf32")
        self.data = random_file("in", size)
        self.report = run(f"tx -p {profile} {options} in -o sent.{self.extension}")
        self.bits_per_sample = 8 * size / self.report["samples"]

    def received(self, channel):
        """The report of `rx`, once every byte that it delivered has been checked."""
        heard = f"heard.{self.extension}"
        carry(f"sent.{self.extension}", self.link, channel, heard)
        done = CliRunner().invoke(commands(), f"rx -p {self.profile} {heard} -o out --json",
                                  catch_exceptions=False)
        report = json.JSONDecoder().raw_decode(done.output, done.output.index("{"))[0]
        assert done.exit_code == (0 if report["intact"] else 1), done.output
        if report["output"]:
            wanted, output = bytearray(self.data), Path(report["output"])
            for start, stop in report["missing"]:
                wanted[start:stop] = bytes(len(wanted[start:stop]))
            assert output.read_bytes().ljust(len(wanted), b"\0") == wanted
            output.unlink()
        return report

    def share(self, channel):
        """How much of the file arrives."""
        return self.received(channel)["received_bytes"] / len(self.data)
