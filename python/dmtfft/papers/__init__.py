# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' figures beside ours. Each module computes one section of the page."""

from . import cho_kang, he_torkelson, kohno, lakhzouri, prabhu

_PAPERS = [he_torkelson, cho_kang, prabhu, kohno, lakhzouri]

_INTRODUCTION = """\
# The papers reproduced

`dmtfft papers -o docs/papers.md` computes this page; do not edit it. Counts come from the units
that each structure instantiates, and signals are seeded. A figure marked *quoted* is the paper's
own, for a design or a chip that is not modelled here. [Architectures](architectures.md) lists the
misprints.
"""


def page() -> str:
    """The whole page, as Markdown."""
    return "\n".join([_INTRODUCTION, *(paper.section() for paper in _PAPERS)])
