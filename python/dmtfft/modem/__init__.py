# SPDX-License-Identifier: GPL-3.0-or-later
"""Profiles, loading tables and whole links."""

from .arrays import demodulate, modulate
from .link import LinkResult, ProbeResult, probe_line, run_link
from .loading import read_loading, read_snr, write_loading
from .profiles import profile

__all__ = ["LinkResult", "ProbeResult", "demodulate", "modulate", "probe_line", "profile",
           "read_loading", "read_snr", "run_link", "write_loading"]
