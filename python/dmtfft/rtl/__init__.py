# SPDX-License-Identifier: GPL-3.0-or-later
"""Verilog cores that match a pipeline's bit-true model."""

from .core import Core
from .project import write_core
from .tools import simulate, synthesize

__all__ = ["Core", "simulate", "synthesize", "write_core"]
