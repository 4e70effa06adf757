# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C, SIGTERM and SIGHUP all end a command cleanly, whatever it is waiting for."""

import errno
import io
import select
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_PATIENCE_S = 1  # with a reader, once interrupted
_POLL_S = 0.1

_interrupted = False
_held: list[int] | None = None  # the signals that came inside `uninterrupted`


def _interrupt(number: int, frame: object) -> None:
    global _interrupted
    _interrupted = True
    if _held is None:
        raise KeyboardInterrupt
    _held.append(number)


def handle_with(handler: Any = _interrupt) -> None:
    """By default each raises KeyboardInterrupt. One that is ignored, as by nohup, stays so."""
    for number in SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)


@contextmanager
def uninterrupted(then_raise: bool = True) -> Iterator[None]:
    """For work that must not be left half done. An interrupt takes effect after it, if at all."""
    global _held
    if _held is not None or threading.current_thread() is not threading.main_thread():
        yield
        return
    held = _held = []
    try:
        yield
    finally:
        _held = None
    if held and then_raise:
        raise KeyboardInterrupt


class ImpatientWriter(io.RawIOBase):
    """Writes to a pipe from any thread, and after an interrupt gives up on a reader that stalls.

    A signal breaks off a write only in the main thread, and only once. So each write has a thread
    of its own, which can be left behind.
    """

    def __init__(self, raw: Any) -> None:
        self._raw, self._abandoned = raw, False

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        outcome: Future[int] = Future()
        if not self._abandoned:
            self._abandoned = True
            threading.Thread(target=self._write, args=[bytes(data), outcome], daemon=True).start()
            deadline = time.monotonic() + _PATIENCE_S
            while time.monotonic() < deadline:
                if not _interrupted:
                    deadline = time.monotonic() + _PATIENCE_S
                with suppress(TimeoutError):
                    outcome.exception(_POLL_S)
                    self._abandoned = False
                    return outcome.result()
        # With an errno of EINTR, a buffered writer would only try again.
        raise Stalled(errno.EAGAIN, "interrupted while nothing was reading it")

    def _write(self, data: bytes, outcome: Future[int]) -> None:
        try:
            while (count := self._raw.write(data)) is None:  # it was left in non-blocking mode
                select.select([], [self._raw], [])
            outcome.set_result(count)
        except Exception as error:
            outcome.set_exception(error)


class Stalled(OSError):
    """An ImpatientWriter has given up."""
