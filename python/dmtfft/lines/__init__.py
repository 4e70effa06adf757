# SPDX-License-Identifier: GPL-3.0-or-later
"""Modelled lines: describing them, running them, and what they allow."""

from .description import LINE_HELP, line, with_length
from .running import AnyLine, ideal_snr_db, line_block, line_model, through_line

__all__ = ["ideal_snr_db", "line", "line_block", "line_model", "through_line", "with_length"]
