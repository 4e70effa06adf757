# SPDX-License-Identifier: GPL-3.0-or-later
"""Raw samples over ZeroMQ, as GNU Radio's PUSH Sink and PULL Source have them without tags."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from ..lines import line_model
from ..modem.devices.port import blamed_on
from ..modem.flowgraph import Items, sample_type

_BUFFER_S, _BUFFER_SAMPLES = 0.004, 512  # or as many samples: fewer are not worth a message
_ABSENT_S = 0.5  # a far end that sends nothing for this long has gone
_CATCH_UP_S = 0.25  # after a stall of the host, so much is made up for
_WATCH_S = 0.5
_MOST_BUFFERS = 3  # ours, the far end's, and one to spare
_MOST_HELD_S = 2
_LARGEST_MESSAGE_BYTES = 1 << 26


class ZeroMq:
    """Binds `out` and connects to `heard`. What is heard passes through `line`, if there is one.
    On a `shared` channel, it hears nothing while it sends.

    The samples go round a loop, since each end writes as many as it reads. So an end that stalls
    stops time for both, and nothing is lost. Each holds the loop to real time. An end that has no
    partner reads silence, until the partner has `buffer_s` waiting for it.
    """

    def __init__(self, out: str, heard: str, link: Any, line: str | None = None,
                 buffer_s: float | None = None, shared: bool = False) -> None:
        try:
            import zmq
        except ImportError:
            raise ValueError("ZeroMQ needs Python's zmq module: install python3-zmq or pyzmq"
                             ) from None
        self._zmq: Any = zmq
        self._addresses = [f"tcp://127.0.0.1:{text}" if text.isdecimal() else text
                           for text in (out, heard)]
        if self._addresses[0] == self._addresses[1]:
            raise ValueError(f"both ZeroMQ addresses are '{out}'; each direction needs its own")
        self._link, self._rate_hz = link, link.sample_rate_hz
        self._line = line_model(line, link) if line else None
        buffer_s = buffer_s or max(_BUFFER_S, _BUFFER_SAMPLES / self._rate_hz)
        self._piece = max(round(buffer_s * self._rate_hz / 2), 1)
        self.sending_s = _MOST_BUFFERS * buffer_s
        self.turnaround_s = buffer_s / 2  # it is deaf for whole pieces
        self._shared, self._deaf = shared, False
        self._held: Items = np.zeros(0, sample_type(link))
        self._has_partner, self._slips = False, 0
        self._due_at = self._watched_at = -math.inf
        self._least_held = 0

    @contextmanager
    def running(self) -> Iterator["ZeroMq"]:
        zmq = self._zmq
        with zmq.Context() as context, context.socket(zmq.PUSH) as self._out, \
                context.socket(zmq.PULL) as self._in:
            self._in.maxmsgsize = _LARGEST_MESSAGE_BYTES
            for socket, attach, address in zip((self._out, self._in),
                                               (self._out.bind, self._in.connect), self._addresses):
                socket.linger, socket.ipv6 = 0, "[" in address
                socket.hwm = math.ceil(_ABSENT_S * self._rate_hz / self._piece) + 2 * _MOST_BUFFERS
                with blamed_on(f"the ZeroMQ address '{address}'"):
                    try:
                        attach(address)
                    except zmq.ZMQError as error:
                        raise ValueError(f"{zmq.strerror(error.errno)} (it must be a port, or such "
                                         "as tcp://127.0.0.1:5001 or ipc://FILE)") from None
            self._due_at = time.monotonic()
            yield self

    def read(self) -> tuple[Items, bool]:
        """The next samples once they are due, and whether some were lost before them."""
        now = time.monotonic()
        if now < self._due_at:
            time.sleep(self._due_at - now)
        self._gather()
        while self._has_partner and not len(self._held):
            self._has_partner = bool(self._in.poll(1000 * _ABSENT_S))
            self._gather()
            if not self._has_partner:
                self._due_at = time.monotonic()
        self._has_partner |= len(self._held) >= 2 * self._piece
        lost = self._trim()
        if self._has_partner:
            samples, self._held = self._held[:self._piece], self._held[self._piece:]
        else:
            samples = np.zeros(self._piece, self._held.dtype)
        self._due_at = max(self._due_at, now - _CATCH_UP_S) + len(samples) / self._rate_hz
        return np.zeros_like(samples) if self._deaf else samples, lost

    def write(self, samples: Items) -> None:
        self._deaf = self._shared and bool(samples[-1])
        with suppress(self._zmq.Again):  # nobody is listening
            self._out.send(samples, self._zmq.NOBLOCK)

    def status(self) -> dict[str, float]:
        return {"slips": self._slips}

    def _gather(self) -> None:
        pieces, room = [self._held], _MOST_HELD_S * self._rate_hz - len(self._held)
        with suppress(self._zmq.Again):
            while room > 0:
                pieces.append(self._samples(self._in.recv(self._zmq.NOBLOCK)))
                room -= max(len(pieces[-1]), 1)
        if len(pieces) > 1:
            self._held = np.concatenate(pieces)

    def _samples(self, message: bytes) -> Items:
        if len(message) % self._held.itemsize:
            with blamed_on(f"the ZeroMQ address '{self._addresses[1]}'"):
                raise ValueError(f"it sent {len(message)} bytes, which are not whole "
                                 f"{self._held.dtype} samples as '{self._link.name}' has them")
        samples = np.frombuffer(message, self._held.dtype)
        return self._line.process(samples) if self._line else samples

    def _trim(self) -> bool:
        """Samples that never stop waiting only add delay. A restart or a long stall leaves such."""
        self._least_held = min(self._least_held, len(self._held))
        if time.monotonic() < self._watched_at + _WATCH_S:
            return False
        lost = self._least_held > _MOST_BUFFERS * 2 * self._piece
        if lost:
            self._held = self._held[self._least_held - 2 * self._piece:]
            self._slips += 1
        self._watched_at, self._least_held = time.monotonic(), len(self._held)
        return lost
