# SPDX-License-Identifier: GPL-3.0-or-later
"""dmtfft rx"""

import click

from ..files.numbers import si
from ..modem.diagnosis import incomplete
from ..modem.reassembly import received_file
from .common import OUTPUT, aligned, report, subcommand
from .modem_options import (
    Options, chosen_transform, profile_options, receiver_options, transform_options)
from .signal_ends import Source, refuse_overwriting, source_options
from .summaries import errors_text, fail, line_text, missing_text, profile_text, scalars


@subcommand("rx")
@click.argument("signal", required=False)
@click.option("-o", "--output", type=OUTPUT, required=True, help="The file to write.")
@profile_options
@receiver_options
@transform_options
@source_options
def command(signal: str | None, output: str, wanted: Options, receiver: Options,
            transform: Options, end: Options) -> None:
    """Turn SIGNAL back into a file. The loading table travels in the signal.

    If bytes are missing, they are listed, they read as zeros, and the exit status is 1. Such a
    file never replaces an existing one: it is saved beside it, with .partial added to the name.
    On a device, reception ends when the file is whole, or at Ctrl-C.
    """
    refuse_overwriting(signal, output)
    source, options = Source(signal, end, wanted), chosen_transform(transform)
    with received_file(output) as file:
        source.receive(file, lambda _: file.complete, **receiver, **options)
    link, status = source.link, source.status
    result = {"profile": link.name, "intact": file.intact, "bytes": file.size,
              "received_bytes": file.received_bytes, "missing": file.missing(), "output": file.path,
              "status": scalars(status)}
    if not status["frames"] and not file.received_bytes and not file.intact:
        fail(source.why_no_frame(), result)
    rows = {"profile": profile_text(link), "line": line_text(link, status),
            "rate": si(status["rate_bps"], "bit/s"), "errors": errors_text(status)}
    if file.intact:
        return report(result, aligned({**rows, "file": f"{file.size} bytes, intact"}))
    rows["file"] = (f"{file.received_bytes} of {file.size or 'an unknown number of'} bytes"
                    + (f", kept in {file.path}" if file.path and file.path != "-" else ""))
    if file.missing():
        rows["missing"] = missing_text(file.missing())
    fail(incomplete(file, status), result, aligned(rows))
