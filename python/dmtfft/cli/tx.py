# SPDX-License-Identifier: GPL-3.0-or-later
"""dmtfft tx"""

from collections.abc import Iterator
from contextlib import ExitStack

import click

from ..files import open_input
from ..files.numbers import si
from ..files.streams import is_whole_file, rewindable
from ..modem.flowgraph import Items
from ..modem.loading import rate_bps
from ..modem.transfer import announcement, chunks, transmit
from .common import OUTPUT, Number, aligned, progress, report, subcommand
from .modem_options import (
    Options, chosen_table, chosen_transform, peak_option, profile_options, table_options,
    transform_options)
from .signal_ends import Destination, destination_options, refuse_overwriting, take_back_file
from .summaries import emission_rows, profile_text, signal_text

_DEFAULT_BITS = 2


@subcommand("tx")
@click.argument("file", required=False, metavar="FILE")
@click.option("-o", "--output", type=OUTPUT, metavar="SIGNAL", help="The signal file to write.")
@profile_options
@table_options
@click.option("--repeat", type=Number(low=1, high=1e9, whole=True), default=1,
              help="Send the file this many times, so that `rx` can fill gaps.")
@peak_option
@transform_options
@destination_options
def command(file: str | None, output: str | None, repeat: int, table: Options, wanted: Options,
            transform: Options, end: Options, peak: float | None) -> None:
    """Turn FILE into a signal. Without --loading or --bits, each tone carries 2 bits."""
    file = take_back_file(file, end)
    refuse_overwriting(file, output)
    destination = Destination(output, end, wanted)
    link, options = destination.link, chosen_transform(transform)
    options.update(loading=chosen_table(table, link), bits=min(_DEFAULT_BITS, link.max_bits))
    options["peak_db"] = peak
    with ExitStack() as stack:
        stream = stack.enter_context(open_input(file))
        if repeat > 1 or is_whole_file(stream):
            stream = stack.enter_context(rewindable(stream))
            options.update(announcement(stream))
        elif destination.device:
            options["mode"] = "continuous"  # the pipe may be slower than the device
        size = options.get("stream_bytes")
        bar = stack.enter_context(progress("sending", size and size * repeat, "B"))
        sent_bytes = 0

        def passes() -> Iterator[Items]:
            nonlocal sent_bytes
            for count in range(repeat):
                if count:
                    stream.seek(0)
                for chunk in chunks(stream):
                    yield chunk
                    sent_bytes += len(chunk)
                    bar.update(len(chunk))

        sent = transmit(link, passes(), stack.enter_context(destination.opened()), **options)
        if size is not None and sent_bytes != size * repeat:
            raise ValueError(f"{file} changed while it was being sent")
    loading = sent.pop("loading")
    rate = rate_bps(link, loading)
    result = {"profile": link.name, "sample_rate_hz": link.sample_rate_hz,
              "bytes": sent_bytes // repeat, "repeat": repeat, "rate_bps": rate,
              "bits_per_symbol": loading.bits_per_symbol, **sent}
    report(result, aligned({
        "profile": profile_text(link),
        "file": f"{result['bytes']} bytes" + (f", {repeat} times" if repeat > 1 else ""),
        "rate": f"{si(rate, 'bit/s')}, {loading.bits_per_symbol} bits per symbol",
        "signal": signal_text(link, sent), **emission_rows(sent)}))
