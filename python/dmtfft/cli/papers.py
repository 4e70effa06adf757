# SPDX-License-Identifier: GPL-3.0-or-later
"""dmtfft papers: the papers' figures beside ours."""

import click

from ..files import open_output
from ..papers import page
from .common import OUTPUT, report, subcommand


@subcommand("papers")
@click.option("-o", "--output", type=OUTPUT, help="Write the page to this file.")
def command(output: str | None) -> None:
    """Set the papers' figures beside ours, as Markdown."""
    text = page()
    if output:
        with open_output(output) as stream:
            stream.write(text.encode())
    report({"markdown": text}, f"Wrote {output}" if output else text)
