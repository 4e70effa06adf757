# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' figures beside ours. Each module computes one section of the page."""

from . import cho_kang, he_torkelson, kohno, lakhzouri, misprints, prabhu

_PAPERS = [he_torkelson, cho_kang, prabhu, kohno, lakhzouri, misprints]

_INTRODUCTION = """\
# The papers reproduced

Counts come from the units that each structure instantiates, and signals are seeded. A figure marked
*quoted* is the paper's own, for a design or a chip that is not modelled here.
"""


def page() -> str:
    """The whole page, as Markdown."""
    return "\n".join([_INTRODUCTION, *(paper.section() for paper in _PAPERS)])
