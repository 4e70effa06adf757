# SPDX-License-Identifier: GPL-3.0-or-later
"""Setting up a sound card."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from gnuradio import gr

from ...files.numbers import si
from ..tones import band_edge_hz
from .port import Port, blamed_on

_SND_PCM_NONBLOCK = 1
_PERIODS_VARIABLE = "GR_CONF_AUDIO_ALSA_NPERIODS"


@dataclass(frozen=True)
class SoundCard:
    """An audio device by GNU Radio's name for it; "" is the default one.

    It plays on every channel, and records `channel` (from 0) or else the loudest. Without a sample
    rate, it runs at the profile's or the next that it has. `queue_s` replaces GNU Radio's own
    length for ALSA's playback queue.
    """

    name: str = ""
    channel: int | None = None
    sample_rate_hz: float | None = None
    queue_s: float | None = None

    def open(self, link: Any, transmits: bool) -> Port:
        name = f"the sound card '{self.name or 'default'}'"
        with blamed_on(name):
            try:
                from gnuradio import audio
            except ImportError:
                raise ValueError("this GNU Radio has no gr-audio") from None
            if not link.real:
                raise ValueError(f"it needs a real profile, and '{link.name}' is complex")
            wanted_hz = round(self.sample_rate_hz or link.sample_rate_hz)
            rate_hz = _alsa_rate(self.name, transmits, wanted_hz) or wanted_hz
            if self.sample_rate_hz and rate_hz != wanted_hz:
                raise ValueError(f"the sample rate is {wanted_hz} Hz; the next that it has is "
                                 f"{rate_hz}")
            if rate_hz < 2 * band_edge_hz(link):
                raise ValueError(f"it runs at {si(rate_hz, 'Hz')}, and '{link.name}' needs "
                                 f"{si(2 * band_edge_hz(link), 'Hz')} or more")
            with _alsa_queue(self.queue_s if transmits else None):
                card = (audio.sink if transmits else audio.source)(rate_hz, self.name, True)
            channels = (card.input_signature().min_streams() if transmits
                        else self._recorded_channels(card.output_signature()))
        return Port(name, link, card, channels, rate_hz, channel=self.channel,
                    queue_s=self.queue_s)

    def _recorded_channels(self, signature: Any) -> int:
        """Two if it has them: gr-audio's own mix of left and right wraps, and hides clipping."""
        most = signature.max_streams()
        if self.channel is not None and not 0 <= self.channel < most:
            raise ValueError(f"it has only {most} channel(s)")
        return int(min(max(signature.min_streams(), 2, (self.channel or 0) + 1), most))


@contextmanager
def _alsa_queue(queue_s: float | None) -> Iterator[None]:
    """gr-audio takes the length only from its preferences, which the environment overrides."""
    sets = queue_s and _PERIODS_VARIABLE not in os.environ
    if queue_s and sets:
        period_s = max(gr.prefs().get_double("audio_alsa", "period_time", 0.01), 0.001)
        os.environ[_PERIODS_VARIABLE] = str(round(queue_s / period_s))
    try:
        yield
    finally:
        if sets:
            del os.environ[_PERIODS_VARIABLE]


def _alsa_rate(name: str, transmits: bool, wanted_hz: int) -> int | None:
    """The card's lowest rate from the wanted one up, or else its highest. None without ALSA.

    gr-audio would take the nearest, and say so only in its log.
    """
    preference = gr.prefs().get_string
    if preference("audio", "audio_module", "auto") not in ("auto", "alsa"):
        return None
    try:
        alsa = ctypes.CDLL("libasound.so.2")
    except OSError:
        return None
    alsa.snd_strerror.restype = ctypes.c_char_p

    def check(code: int) -> None:
        if code < 0:
            raise ValueError(f"{alsa.snd_strerror(code).decode()} "
                             f"(`{'aplay' if transmits else 'arecord'} -L` lists the cards)")

    name = name or preference(
        "audio_alsa", f"default_{'output' if transmits else 'input'}_device", "default")
    pcm, space, rate = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_uint(wanted_hz)
    with ExitStack() as stack:
        check(alsa.snd_pcm_open(ctypes.byref(pcm), name.encode(), int(not transmits),
                                _SND_PCM_NONBLOCK))
        stack.callback(alsa.snd_pcm_close, pcm)
        check(alsa.snd_pcm_hw_params_malloc(ctypes.byref(space)))
        stack.callback(alsa.snd_pcm_hw_params_free, space)
        check(alsa.snd_pcm_hw_params_any(pcm, space))
        alsa.snd_pcm_hw_params_set_rate_min(pcm, space, ctypes.byref(rate), None)  # if it can
        check(alsa.snd_pcm_hw_params_set_rate_near(pcm, space, ctypes.byref(rate), None))
    return rate.value
