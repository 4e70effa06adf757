# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole links across a modelled line."""

import io
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .. import lines
from ..dmtfft_python import dmt_receiver, dmt_transmitter
from ..files import AnyPath
from .flowgraph import Flowgraph
from .loading import UNUSABLE_SNR_DB
from .profiles import profile as make_profile
from .rates import choose_loading, loading_for_probe, rate_bps
from .reassembly import received_file
from .transfer import Status, announcement, chunks

PROBE_FRAMES = 2


@dataclass(frozen=True)
class ProbeResult:
    """What a line allows. If the receiver never locked, no tone is loaded and the rate is 0."""

    snr_db: NDArray[np.float32]  #: for each tone of the profile
    loading: Any
    rate_bps: float
    ideal_snr_db: NDArray[np.float64]  #: with no interference between symbols or tones
    bound_bps: float  #: the rate that `ideal_snr_db` would load, at the same margin
    status: Status


@dataclass(frozen=True)
class LinkResult:
    """How a file fared."""

    intact: bool
    sent_bytes: int
    missing: list[tuple[int, int | None]]  #: byte ranges [start, stop)
    rate_bps: float
    clipped_samples: int  #: by the transmitter
    line_clipped_samples: int  #: by the line's converter
    signal_s: float
    elapsed_s: float
    output: AnyPath | None  #: where the received file was saved
    status: Status


def probe_line(profile: Any, line: Any = "ideal", *, frames: int = PROBE_FRAMES,
               architecture: str = "fast", format: Any = None, taps: int = 0,
               clock: str = "automatic", **loading_options: Any) -> ProbeResult:
    """Sends probe frames across a line, and loads the tones for the SNRs that are measured.

    Other keywords are those of `load_bits`, and `target_bps` to load for a rate.
    """
    if frames < 1:
        raise ValueError(f"frames is {frames}; it must be at least 1")
    link = make_profile(profile)
    transform = {"architecture": architecture, "format": format}
    ideal_snr_db = lines.ideal_snr_db(line, link)
    bound = choose_loading(link, ideal_snr_db, **{**loading_options, "target_bps": None})
    graph, receiver = Flowgraph(), dmt_receiver(link, taps=taps, clock=clock, **transform)
    with graph.running(dmt_transmitter(link, probe_frames=frames, **transform),
                       lines.line_block(line, link), receiver):
        graph.finish()
    status = receiver.status()
    snr_db = (status["snr_db"] if len(status["snr_db"])
              else np.full(len(link.tones), UNUSABLE_SNR_DB, np.float32))
    loading = loading_for_probe(link, status, snr_db, **loading_options)
    return ProbeResult(snr_db, loading, rate_bps(link, loading), ideal_snr_db,
                       rate_bps(link, bound), status)


def run_link(profile: Any, data: bytes | IO[bytes], line: Any = "ideal", *, loading: Any = None,
             output: AnyPath | None = None, architecture: str = "fast", format: Any = None,
             taps: int = 0, clock: str = "automatic",
             progress: Callable[[int], object] = lambda _: None) -> LinkResult:
    """Sends bytes, or a seekable file, across a line. Without a loading table it probes first.

    `progress` is called now and then with the number of bytes received.
    """
    link = make_profile(profile)
    stream = io.BytesIO(data) if isinstance(data, (bytes, bytearray, memoryview)) else data
    if not hasattr(stream, "seek"):
        raise TypeError(f"data must be bytes or an open file, not {type(data).__name__}")
    transform: dict[str, Any] = {"architecture": architecture, "format": format}
    if loading is None:
        loading = probe_line(link, line, taps=taps, clock=clock, **transform).loading
    line = lines.line(line, link)
    line.seed = (line.seed + 1) % 2 ** 64  # other noise than the probe met
    model = lines.line_block(line, link)
    announced = announcement(stream)
    transmitter = dmt_transmitter(link, loading=loading, **announced, **transform)
    graph, receiver = Flowgraph(), dmt_receiver(link, taps=taps, clock=clock, **transform)

    with received_file(output) as file:
        def show_progress() -> bool:
            progress(file.received_bytes)
            return file.keep_up()

        file.listen(receiver)
        start = time.perf_counter()
        with graph.running(graph.source(np.uint8), transmitter, model, receiver):
            for chunk in chunks(stream):
                graph.feed(chunk)
                if not show_progress():
                    break
            graph.finish(show_progress)
        elapsed_s = time.perf_counter() - start
        status = receiver.status()
    size = announced["stream_bytes"]
    missing: list[tuple[int, int | None]] = [
        (start, size if stop is None else stop) for start, stop in file.missing() if start < size]
    return LinkResult(file.intact, size, missing, rate_bps(link, transmitter.loading()),
                      transmitter.clipped_samples(), model.clipped(),
                      status["samples"] / link.sample_rate_hz, elapsed_s, file.chosen.saved.path,
                      status)
