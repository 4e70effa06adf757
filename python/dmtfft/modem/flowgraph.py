# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs that are fed from Python and drain into it, and that an exception or Ctrl-C ends."""

import math
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import DTypeLike, NDArray

Items = NDArray[Any]
#: Takes items that are valid only during the call, and the tags on the first of them.
Consumer = Callable[[Items, dict[str, Any]], object]

_POLL_S = 0.1
_BUFFER_ITEMS = 1 << 17  # few, large calls into Python
_DEFAULT_BUFFER_ITEMS = 1 << 14
_PAGE_ITEMS = 1 << 12  # GNU Radio warns of any buffer that is not whole pages
_LIVE_BUFFER_S = 0.1
_WORK_DONE = -1


def sample_type(link: Any) -> type:
    return np.float32 if link.real else np.complex64


class _Source(gr.sync_block):
    def __init__(self, dtype: DTypeLike) -> None:
        super().__init__("python_source", None, [dtype])
        self.waiting: queue.Queue[Items | None] = queue.Queue(4)
        self._current: Items | None = np.zeros(0, dtype)

    def work(self, input_items: list[Items], output_items: list[Items]) -> int:
        if self._current is not None and not len(self._current):
            with suppress(queue.Empty):
                self._current = self.waiting.get(timeout=_POLL_S)
        if self._current is None:
            return _WORK_DONE
        count = min(len(self._current), len(output_items[0]))
        output_items[0][:count] = self._current[:count]
        self._current = self._current[count:]
        return count


class _Sink(gr.sync_block):
    def __init__(self, dtype: DTypeLike, consume: Consumer, errors: list[Exception]) -> None:
        super().__init__("python_sink", [dtype], None)
        self._consume, self._errors = consume, errors
        self.count = 0

    def work(self, input_items: list[Items], output_items: list[Items]) -> int:
        items = input_items[0]
        tags: dict[int, dict[str, Any]] = {0: {}}
        try:
            for tag in self.get_tags_in_window(0, 0, len(items)):
                place = tags.setdefault(tag.offset - self.nitems_read(0), {})
                place[pmt.symbol_to_string(tag.key)] = pmt.to_python(tag.value)
            starts = sorted(tags)
            for start, stop in zip(starts, [*starts[1:], len(items)]):
                self._consume(items[start:stop], tags[start])
        except Exception as error:  # raising here would hang the flowgraph
            self._errors.append(error)
            return _WORK_DONE
        self.count += len(items)
        return len(items)


class Flowgraph:
    """One chain of blocks, with at most one source that `feed` supplies.

    With `patience_s`, a source that is not read for so long raises TimeoutError. With
    `live_rate_hz`, buffers are kept short in time, since those before a device are always full.
    """

    def __init__(self, patience_s: float = math.inf, live_rate_hz: float = math.inf) -> None:
        wanted = min(_LIVE_BUFFER_S * live_rate_hz, _BUFFER_ITEMS)
        self._buffer_items = _PAGE_ITEMS * max(round(wanted / _PAGE_ITEMS), 1)
        self._top = gr.top_block()
        self._patience_s = patience_s
        self._source: _Source | None = None
        self._errors: list[Exception] = []
        self._ended = threading.Event()  # Ctrl-C during Thread.join marks a live thread as ended

    def source(self, dtype: DTypeLike) -> Any:
        self._source = _Source(dtype)
        return self._source

    def sink(self, dtype: DTypeLike, consume: Consumer) -> Any:
        return _Sink(dtype, consume, self._errors)

    @contextmanager
    def running(self, *chain: Any) -> Iterator[None]:
        """Connects the chain and runs it for the length of the block."""
        for block in chain[:-1]:
            # GNU Radio heeds only one of the two, and its own size lies between ours.
            short = self._buffer_items < _DEFAULT_BUFFER_ITEMS
            (block.set_max_output_buffer if short else block.set_min_output_buffer)(
                0, self._buffer_items)
        self._top.connect(*chain)
        self._top.start()
        waiter = threading.Thread(target=self._wait, daemon=True)
        waiter.start()
        try:
            yield
        finally:
            self._top.stop()
            waiter.join()
        self._check()

    def feed(self, items: Items | None) -> None:
        """Queues items for the source; None ends its stream."""
        if items is not None and not len(items):
            return  # the scheduler pauses a source that gives nothing
        deadline = time.monotonic() + self._patience_s
        while self._source and not self._ended.is_set():
            with suppress(queue.Full):
                return self._source.waiting.put(items, timeout=_POLL_S)
            self._check()
            if time.monotonic() > deadline:
                raise TimeoutError("the device has stopped taking samples")
        self._check()

    def finish(self, keep_going: Callable[[], bool] = lambda: True) -> None:
        """Ends the source's stream, and waits for the rest while `keep_going` says so."""
        self.feed(None)
        while keep_going() and not self._ended.wait(_POLL_S):
            self._check()

    def _wait(self) -> None:
        self._top.wait()
        self._ended.set()

    def _check(self) -> None:
        if self._errors:
            raise self._errors[0]
