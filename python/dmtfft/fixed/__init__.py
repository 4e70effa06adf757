# SPDX-License-Identifier: GPL-3.0-or-later
"""Word formats, word-length search and test vectors."""
