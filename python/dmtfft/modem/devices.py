# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios and sound cards as the ends of a link."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from .flowgraph import Flowgraph, Items, sample_type

#: A device that moves no sample for this long has failed. GNU Radio would wait for ever.
PATIENCE_S = 20

# Silence on each side of a transmission: a device drops its first samples and holds its last.
_LEAD_S = 0.3
_TAIL_S = 0.5
_SILENCE_BLOCK = 1 << 16


@contextmanager
def _refusals(device: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError) as error:
        raise ValueError(f"cannot use {device}: {error}") from None


@dataclass(frozen=True)
class Radio:
    """A SoapySDR device, such as "driver=hackrf". Without a gain, it keeps the driver's."""

    arguments: str
    frequency_hz: float
    gain_db: float | None = None
    antenna: str | None = None

    def block(self, link: Any, transmits: bool) -> Any:
        from gnuradio import soapy

        with _refusals(f"the radio '{self.arguments}'"):
            make = soapy.sink if transmits else soapy.source
            radio = make(self.arguments, "fc32", 1, "", "", [""], [""])
            radio.set_sample_rate(0, link.sample_rate_hz)
            radio.set_frequency(0, self.frequency_hz)
            if self.antenna:
                radio.set_antenna(0, self.antenna)
            if self.gain_db is not None:
                if radio.has_gain_mode(0):
                    radio.set_gain_mode(0, False)
                radio.set_gain(0, self.gain_db)
            actual_hz = radio.get_sample_rate(0)
            if abs(actual_hz / link.sample_rate_hz - 1) > 50e-6:
                raise ValueError(f"it runs at {actual_hz:.0f} Hz, not {link.sample_rate_hz:.0f}; "
                                 "give both ends a --rate that it has")
        return radio


@dataclass(frozen=True)
class SoundCard:
    """An audio device by GNU Radio's name for it; "" is the default one."""

    name: str = ""

    def block(self, link: Any, transmits: bool) -> Any:
        from gnuradio import audio

        with _refusals(f"the sound card '{self.name or 'default'}'"):
            if not link.real:
                raise ValueError(f"it needs a real profile, and '{link.name}' is complex")
            make = audio.sink if transmits else audio.source
            return make(round(link.sample_rate_hz), self.name, True)


@contextmanager
def playing(device: Radio | SoundCard, link: Any) -> Iterator[Callable[[Items], object]]:
    """Gives a function that sends samples, at the device's pace."""
    graph, dtype = Flowgraph(PATIENCE_S, link.sample_rate_hz), sample_type(link)
    lead_s = _LEAD_S

    def silence(seconds: float) -> None:
        count = round(seconds * link.sample_rate_hz)
        for start in range(0, count, _SILENCE_BLOCK):
            graph.feed(np.zeros(min(_SILENCE_BLOCK, count - start), dtype))

    def write(samples: Items) -> None:
        nonlocal lead_s
        silence(lead_s)  # only now, so that the device does not run dry before the signal
        lead_s = 0
        graph.feed(samples.copy())

    with graph.running(graph.source(dtype), device.block(link, transmits=True)):
        yield write
        silence(_TAIL_S)
        graph.finish()
