# SPDX-License-Identifier: GPL-3.0-or-later
"""The dmtfft command. Each module here that defines `command` is one subcommand."""

import importlib
import os
import pkgutil
import signal
import sys

import click

from .. import __version__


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
    if sys.stdout and sys.stderr:
        sys.stdout = open(os.dup(1), "w", errors="backslashreplace")
        os.dup2(2, 1)


def main() -> None:
    _reserve_standard_output()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # end as cleanly as at Ctrl-C
    commands()(prog_name="dmtfft")
