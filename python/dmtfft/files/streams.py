# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening files by name, where `-` is a pipe."""

import os
import secrets
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

AnyPath = str | os.PathLike[str]


def is_pipe(path: AnyPath) -> bool:
    return os.fspath(path) in ("-", "/dev/stdout")


def is_stream(path: AnyPath) -> bool:
    """Whether output to this path goes straight through: a pipe or a device."""
    return is_pipe(path) or (os.path.exists(path) and not os.path.isfile(path))


def display_name(path: AnyPath) -> str:
    """What a message calls this input."""
    return "standard input" if is_pipe(path) else os.fspath(path)


class InputError(ValueError):
    """A file that cannot be used. The message gives the file, the line and the cause."""

    def __init__(self, path: AnyPath, cause: str, line: int | None = None) -> None:
        super().__init__(path, cause, line)

    def __str__(self) -> str:
        path, cause, line = self.args
        return f"{display_name(path)}{f', line {line}' if line else ''}: {cause}"


@contextmanager
def open_input(path: AnyPath) -> Iterator[IO[bytes]]:
    """Opens a file, or standard input, for reading bytes."""
    if is_pipe(path):
        yield sys.stdin.buffer
    else:
        with open(os.fspath(path), "rb") as stream:
            yield stream


def read_available(stream: IO[bytes], most: int) -> bytes:
    """Waits only until a pipe has something. Empty at the end."""
    return bytes(getattr(stream, "read1", stream.read)(most))


@contextmanager
def rewindable(stream: IO[bytes]) -> Iterator[IO[bytes]]:
    """The stream itself if it is a whole file, or else a temporary copy of what is left of it."""
    if is_whole_file(stream):
        yield stream
    else:
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(stream, copy)
            yield copy


def is_whole_file(stream: IO[bytes]) -> bool:
    return stat.S_ISREG(os.fstat(stream.fileno()).st_mode) and stream.tell() == 0


@contextmanager
def open_output(path: AnyPath) -> Iterator[IO[bytes]]:
    """Opens a file, or standard output, for writing bytes.

    A regular file takes its new content only when the block ends without an exception.
    """
    try:
        if is_pipe(path):
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif is_stream(path):
            with open(path, "wb") as stream:
                yield stream
        else:
            with _replacing(path) as stream:
                yield stream
    except OSError as error:
        if error.filename is None and error.errno:  # a failed write does not name its file
            error.filename = "standard output" if is_pipe(path) else os.fspath(path)
        raise


@contextmanager
def _replacing(path: AnyPath) -> Iterator[IO[bytes]]:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".dmtfft-{secrets.token_hex(6)}.part")
    try:
        with open(draft, "xb") as stream:
            if target.exists():
                open(target, "ab").close()  # renaming would override write protection
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
        draft.replace(target)
    except OSError as error:
        if error.filename is not None and os.fspath(error.filename) == str(draft):
            error.filename, error.filename2 = os.fspath(path), None
        raise
    finally:
        if os.path.lexists(draft):
            draft.unlink()
