# SPDX-License-Identifier: GPL-3.0-or-later
"""The dmtfft command. Each module here that defines `command` is one subcommand."""

import importlib
import pkgutil

import click

from .. import __version__


def main() -> None:
    group = click.Group("dmtfft", help="FFT architectures and a discrete multitone modem.",
                        context_settings={"help_option_names": ["-h", "--help"]},
                        epilog="Exit status: 0 success, 1 data lost or no signal, 2 bad input.")
    for entry in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{entry.name}")
        if hasattr(module, "command"):
            group.add_command(module.command)
    click.version_option(__version__, prog_name="dmtfft")(group)()
