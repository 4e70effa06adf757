# SPDX-License-Identifier: GPL-3.0-or-later
"""The dmtfft command. Each module here that defines `command` is one subcommand."""

import importlib
import os
import pkgutil
import signal
import sys

import click

from .. import __version__
from ..files import interrupts


def commands() -> click.Group:
    group = click.Group("dmtfft", help="FFT architectures and a discrete multitone modem.",
                        context_settings={"help_option_names": ["-h", "--help"]},
                        epilog="Exit status: 0 success, 1 data lost or no signal, 2 bad input.")
    for entry in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{entry.name}")
        if hasattr(module, "command"):
            group.add_command(module.command)
    return click.version_option(__version__, prog_name="dmtfft")(group)


def _reserve_standard_output() -> None:
    """GNU Radio and device drivers log to standard output, where they would spoil a pipe."""
    sys.stderr = sys.stderr or open(os.devnull, "w")
    output = os.dup(1) if sys.stdout else os.open(os.devnull, os.O_WRONLY)
    sys.stdout = open(output, "w", errors="backslashreplace")
    if sys.__stdout__:
        os.dup2(sys.stderr.fileno(), 1)


def main() -> None:
    _reserve_standard_output()
    group = commands()
    interrupts.handle_with()
    try:
        group(prog_name="dmtfft")
    finally:
        interrupts.handle_with(signal.SIG_DFL)  # nothing is left to clean up
