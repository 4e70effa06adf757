# SPDX-License-Identifier: GPL-3.0-or-later
"""The dmtfft command. Each module here that defines `command` is one subcommand."""

import importlib
import pkgutil

import click


def main() -> None:
    group = click.Group("dmtfft", help="FFT architectures and a discrete multitone modem.")
    for entry in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{entry.name}")
        if hasattr(module, "command"):
            group.add_command(module.command)
    group()
