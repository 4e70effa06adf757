# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading files as people save them, and writing them without harm to what is there."""

from .figures import create_figure
from .numbers import parse_number
from .settings import check_keys, read_settings, suggestion
from .signals import create_signal, open_signal
from .streams import AnyPath, InputError, display_name, open_input, open_output
from .table import Table, read_table
from .text import read_lines, read_text

__all__ = [
    "AnyPath", "InputError", "Table", "check_keys", "create_figure", "create_signal",
    "display_name", "open_input", "open_output", "open_signal", "parse_number", "read_lines",
    "read_settings", "read_table", "read_text", "suggestion",
]
