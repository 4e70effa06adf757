# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates of the modem against SNR, beside theory."""

from .sweep import error_curve

__all__ = ["error_curve"]
