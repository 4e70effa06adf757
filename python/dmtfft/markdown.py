# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of a Markdown page."""

import textwrap
from collections.abc import Iterable, Sequence


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def beside(ours: object, theirs: object) -> str:
    """Our figure, and the paper's in brackets."""
    return f"{ours} ({theirs})"


def compose(*blocks: str) -> str:
    """Joins headings, tables and paragraphs, and wraps the paragraphs."""
    return "\n\n".join(block if block.startswith(("#", "|", "```"))
                       else textwrap.fill(" ".join(block.split()), 100, break_on_hyphens=False)
                       for block in blocks) + "\n"
