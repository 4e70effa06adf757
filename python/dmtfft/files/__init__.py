# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading files as people save them, and writing them without harm to what is there."""

from .numbers import parse_number
from .settings import check_keys, read_settings, suggestion
from .streams import AnyPath, InputError, display_name, open_input, open_output
from .table import Table, read_table
from .text import read_lines, read_text

__all__ = [
    "AnyPath", "InputError", "Table", "check_keys", "display_name", "open_input", "open_output",
    "parse_number", "read_lines", "read_settings", "read_table", "read_text", "suggestion",
]
