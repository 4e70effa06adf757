# SPDX-License-Identifier: GPL-3.0-or-later
"""Profiles, loading tables and whole links."""
