# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a command's signal goes to or comes from: a file, a pipe, a radio or a sound card."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from ..files import InputError, create_signal, open_signal
from ..files.numbers import si
from ..files.resample import Resampler, resampled
from ..files.samples import RAW_ENCODINGS
from ..files.signals import SIGNAL_FORMATS, signal_format
from ..modem import profile
from ..modem.devices import PATIENCE_S, Radio, SoundCard, playing
from ..modem.diagnosis import Excerpt, Problem, line_state, no_frame
from ..modem.flowgraph import Items
from ..modem.reassembly import Reassembly
from ..modem.transfer import Status, receive
from .common import Number, progress
from .modem_options import Options, chosen_profile, option_group

_LOG_PERIOD_S = 2

_SHARED: list[tuple[list[str], Options]] = [
    (["--signal-format"], dict(
        type=click.Choice(SIGNAL_FORMATS, case_sensitive=False), metavar="FORMAT",
        help=f"For a pipe or another extension: {', '.join(SIGNAL_FORMATS)}.")),
    (["--recording-rate"], dict(
        type=Number("Hz", 1), help="The signal file has this sample rate, and is resampled.")),
    (["--radio"], dict(metavar="SOAPY_ARGS", help="Use a radio, such as driver=hackrf.")),
    (["--freq"], dict(type=Number("Hz", 0), help="The radio's carrier frequency.")),
    (["--gain"], dict(type=Number("dB"), help="The radio's gain.")),
    (["--antenna"], dict(metavar="NAME", help="The radio's antenna port.")),
    (["--audio"], dict(metavar="[DEVICE]", is_flag=False, flag_value="",
                       help="Use a sound card: the default one, or one such as hw:1,0.")),
]

destination_options = option_group("end", *_SHARED)
source_options = option_group(
    "end", *_SHARED,
    (["--channel"], dict(type=click.IntRange(1),
                         help="Of a WAV file: 1 is left, 2 is right.  [default: the loudest]")),
    (["--seconds"], dict(type=Number("s", 0), help="Stop after this much signal.")),
)


def _device(path: str | None, end: Options) -> Radio | SoundCard | None:
    if sum(value is not None for value in (path, end["radio"], end["audio"])) != 1:
        raise click.UsageError("name one signal: a file, --radio or --audio")
    if end["radio"] is None:
        for name in "freq", "gain", "antenna":
            if end[name] is not None:
                raise click.UsageError(f"--{name} needs --radio")
        return None if end["audio"] is None else SoundCard(end["audio"])
    if "=" not in end["radio"].strip("= "):
        raise click.UsageError("--radio needs arguments that name a device, such as driver=hackrf")
    if end["freq"] is None:
        raise click.UsageError("--radio needs --freq")
    return Radio(end["radio"], end["freq"], end["gain"], end["antenna"])


def _device_profile(device: Radio | SoundCard, wanted: Options) -> profile:
    is_radio = isinstance(device, Radio)
    return chosen_profile(wanted, "sdr" if is_radio else "audio", on_iq=is_radio)


def _format(path: str, end: Options, wanted: Options) -> str:
    if path == "-" and not end["signal_format"]:
        return "f32" if chosen_profile(wanted).real else "cf32"
    return signal_format(path, end["signal_format"])


class Destination:
    """Checks the options at once; opens the file or the device only in `opened`."""

    def __init__(self, path: str | None, end: Options, wanted: Options) -> None:
        self.device, self._path, self._rate = _device(path, end), path or "", end["recording_rate"]
        if self.device:
            self.link = _device_profile(self.device, wanted)
            return
        if path == "-" and sys.stdout.isatty():
            raise click.UsageError("a signal cannot go to a terminal")
        self._format = _format(self._path, end, wanted)
        raw = RAW_ENCODINGS.get(self._format)
        self.link = chosen_profile(wanted, on_iq=bool(raw and raw.channels == 2))

    @contextmanager
    def opened(self) -> Iterator[Callable[[Items], object]]:
        """Gives a function that takes the signal, block by block."""
        if self.device:
            with playing(self.device, self.link) as write:
                yield write
            return
        rate = self._rate or self.link.sample_rate_hz
        resampler = Resampler(self.link.sample_rate_hz, rate)
        with create_signal(self._path, not self.link.real, rate, self._format,
                           self.link.settings()) as append:
            yield lambda samples: append(resampler.process(samples))
            append(resampler.flush())


class _StatusLine:
    """One line on a terminal, kept up to date. In a log, a new line when the state changes."""

    def __init__(self) -> None:
        self._state, self._shown_at = "", 0.0

    def show(self, status: Status, file: Reassembly | None) -> None:
        state = line_state(status)
        words = [f"{state:<9}", f"{status['level_dbfs']:4.0f} dBFS"]
        if status["frames"]:
            words += [f"SNR {status['mean_snr_db']:.1f} dB", si(status["rate_bps"], "bit/s"),
                      f"{status['lost_frames'] + status['damaged_frames']} lost"]
        if file and file.size:
            words.append(f"{100 * file.received_bytes // file.size} %")
        if sys.stderr.isatty():
            click.echo(f"\r{'  '.join(words)}\033[K", err=True, nl=False)
        elif state != self._state or time.monotonic() > self._shown_at + _LOG_PERIOD_S:
            click.echo("  ".join(words), err=True)
            self._state, self._shown_at = state, time.monotonic()

    def close(self) -> None:
        if sys.stderr.isatty():
            click.echo(err=True)


class Source:
    """Receives from the file or the device that the options name."""

    link: profile
    status: Status

    def __init__(self, path: str | None, end: Options, wanted: Options) -> None:
        self._device, self._path, self._end, self._wanted = _device(path, end), path, end, wanted
        self._excerpt: Excerpt | None = None

    def receive(self, file: Reassembly | None, enough: Callable[[Status], bool],
                **options: Any) -> None:
        """Reads a file to its end. Listens to a device until it has `enough`."""
        if not self._device:
            return self._read(file, options)
        self.link, line = _device_profile(self._device, self._wanted), _StatusLine()
        block = self._device.block(self.link, transmits=False)
        samples, heard_at = 0, time.monotonic()

        def watch(status: Status) -> bool:
            nonlocal samples, heard_at
            if status["samples"] > samples:
                samples, heard_at = status["samples"], time.monotonic()
                line.show(status, file)
            if time.monotonic() > heard_at + PATIENCE_S:
                click.echo("\nThe device has stopped giving samples.", err=True)
                return False
            return self._has_time(status) and not enough(status)

        try:
            self.status = receive(self.link, block, file, watch, **options)
        finally:
            line.close()

    def why_no_frame(self) -> Problem:
        return no_frame(self.link, self.status, self._excerpt)

    def _has_time(self, status: Status) -> bool:
        seconds = self._end["seconds"]
        return seconds is None or status["samples"] < seconds * self.link.sample_rate_hz

    def _read(self, file: Reassembly | None, options: Options) -> None:
        path, end = os.fspath(self._path or ""), self._end
        with open_signal(path, _format(path, end, self._wanted)) as signal:
            try:
                recorded = None if self._wanted["profile"] else signal.profile
                default: Any = profile(**recorded) if recorded else "adsl"
            except ValueError as error:
                raise InputError(path, f"dmtfft:profile: {error}") from None
            self.link = link = chosen_profile(self._wanted, default, on_iq=bool(signal.is_complex))
            rate = end["recording_rate"] or signal.sample_rate
            as_complex = not link.real and signal.is_complex is not False
            self._excerpt = Excerpt(rate)
            blocks = self._excerpt.taken_from(
                signal.blocks(as_complex, end["channel"] and end["channel"] - 1))
            rate = rate or link.sample_rate_hz
            with progress("receiving", signal.length, " samples") as bar:
                def watch(status: Status) -> bool:
                    bar.update(status["samples"] * rate / link.sample_rate_hz - bar.n)
                    return self._has_time(status)

                self.status = receive(link, resampled(blocks, rate, link.sample_rate_hz), file,
                                      watch, **options)


def refuse_overwriting(source: str | None, output: str | None) -> None:
    if source and output and os.path.isfile(source) and os.path.isfile(output):
        if os.path.samefile(source, output):
            raise click.UsageError(f"{output} is both the input and the output")


def take_back_file(file: str | None, end: Options) -> str:
    """In `--audio FILE`, the file is not the name of a sound card."""
    if file is None and end["audio"] and (end["audio"] == "-" or os.path.isfile(end["audio"])):
        file, end["audio"] = end["audio"], ""
    if file is None:
        raise click.UsageError("Missing argument 'FILE'.")
    return file
