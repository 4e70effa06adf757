# SPDX-License-Identifier: GPL-3.0-or-later
"""The loop that moves samples and packets through a link end."""

import math
from contextlib import AbstractContextManager
from typing import Any, Protocol

from ..modem.flowgraph import Items
from ..modem.transfer import Status
from .keying import Keyer


class Medium(Protocol):
    """A `Duplex` or a `ZeroMq`."""

    #: The most from `write` until the signal has left.
    sending_s: float
    #: From the end of its signal until an end on this medium hears again.
    turnaround_s: float

    def running(self) -> AbstractContextManager[Any]: ...
    def read(self) -> tuple[Items, bool]: ...
    def write(self, samples: Items) -> None: ...
    def status(self) -> dict[str, float]: ...


class Host(Protocol):
    """A `Tun` or a `Kiss`. Neither ever waits."""

    description: str
    #: Those that came, and that nothing here would take.
    undelivered_packets: int
    #: Those that were too long to send.
    oversize_packets: int

    def fill(self, end: Any) -> None: ...
    def deliver(self, packet: bytes) -> None: ...
    def close(self) -> None: ...


class Station:
    def __init__(self, end: Any, medium: Medium, host: Host, keyer: Keyer | None = None) -> None:
        self._end, self._medium, self._host, self._keyer = end, medium, host, keyer

    def step(self) -> None:
        heard, lost = self._medium.read()
        if lost:
            self._end.interrupt()
        self._host.fill(self._end)
        sent = self._end.exchange(heard)
        if self._keyer:
            self._keyer.check()
            for _, keyed in self._end.key_events():
                self._keyer.hold(math.inf if keyed else self._medium.sending_s)
        self._medium.write(sent)
        for packet in self._end.receive():
            self._host.deliver(packet)
        self._end.given_up()  # the status counts them

    def status(self) -> Status:
        return {**self._end.status(), **self._medium.status(),
                "undelivered_packets": self._host.undelivered_packets,
                "oversize_packets": self._host.oversize_packets}
