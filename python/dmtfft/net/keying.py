# SPDX-License-Identifier: GPL-3.0-or-later
"""Keying a radio's transmitter, by a serial port's control line or by a command."""

import fcntl
import math
import os
import shlex
import struct
import subprocess
import termios
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..files.interrupts import uninterrupted

#: Keys the transmitter, or releases it. Raises ValueError if it cannot.
Switch = Callable[[bool], None]

_LINES = {"rts": termios.TIOCM_RTS, "dtr": termios.TIOCM_DTR}
_COMMAND_S = 5


@contextmanager
def serial_switch(text: str) -> Iterator[Switch]:
    """From "PORT", which uses RTS, or "PORT:dtr"."""
    path, _, line = text.rpartition(":")
    path, line = (path, line.lower()) if line.lower() in _LINES else (text, "rts")
    port = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)

    def set_lines(lines: int, raised: bool) -> None:
        try:
            fcntl.ioctl(port, termios.TIOCMBIS if raised else termios.TIOCMBIC,
                        struct.pack("I", lines))
        except OSError as error:
            raise ValueError(f"cannot set {line.upper()} on {path}, which must be a serial port: "
                             f"{error.strerror}") from None

    try:
        set_lines(sum(_LINES.values()), False)  # opening it has raised both
        yield lambda keyed: set_lines(_LINES[line], keyed)
    finally:
        os.close(port)


def command_switch(text: str) -> Switch:
    """Runs the command with one more argument: 1 to key, and 0 to release."""
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise ValueError(f"the key command `{text}` cannot be read: {error}") from None
    if not words:
        raise ValueError("the key command is empty; it must be such as 'rigctl -m 2 T'")

    def switch(keyed: bool) -> None:
        line = [*words, str(int(keyed))]
        try:
            # In a session of its own, so that Ctrl-C cannot stop a release half way.
            status = subprocess.run(line, stdin=subprocess.DEVNULL, timeout=_COMMAND_S,
                                    start_new_session=True).returncode
            problem = f"ended with status {status}" if status else ""
        except subprocess.TimeoutExpired:
            problem = f"took more than {_COMMAND_S} s"
        except OSError as error:
            problem = f"cannot be run: {error.strerror}"
        if problem:
            raise ValueError(f"the key command `{shlex.join(line)}` {problem}")

    return switch


class Keyer:
    """Works a switch from a thread of its own, since the samples cannot wait for it."""

    def __init__(self, switch: Switch) -> None:
        self._switch, self._changed = switch, threading.Condition()
        self._release_at, self._stopping = -math.inf, False
        self._error: ValueError | None = None

    @contextmanager
    def running(self) -> Iterator["Keyer"]:
        """Begins by releasing, which tries the switch. However it ends, it leaves it released."""
        self._switch(False)
        thread = threading.Thread(target=self._run, daemon=True)
        try:
            with uninterrupted():
                thread.start()
            yield self
        finally:
            with uninterrupted(then_raise=False):
                self._stopping = True
                self.hold(0)
                thread.join()
                self.check()

    def hold(self, seconds: float) -> None:
        """Has it keyed for so long from now, whatever was asked before."""
        with self._changed:
            self._release_at = time.monotonic() + seconds
            self._changed.notify()

    def check(self) -> None:
        if self._error:
            raise self._error

    def _run(self) -> None:
        while self._wait_for_key():
            self._try(True)
            with self._changed:
                while not self._error and (left_s := self._release_at - time.monotonic()) > 0:
                    self._changed.wait(min(left_s, threading.TIMEOUT_MAX))
            self._try(False)

    def _wait_for_key(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._stopping or self._release_at > time.monotonic())
        return not (self._stopping or self._error)

    def _try(self, keyed: bool) -> None:
        try:
            self._switch(keyed)
        except ValueError as error:
            self._error = self._error or error
