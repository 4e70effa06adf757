# SPDX-License-Identifier: GPL-3.0-or-later
import re
from pathlib import Path

import pytest
from gnuradio.dmtfft import papers


@pytest.fixture(scope="module")
def page():
    return papers.page()


def test_the_page_in_the_docs_is_current(page):
    def steady(text):
        """Without what may differ in its last digit, or its last step, between machines."""
        return re.sub(r"\d+\.\d+|searched.*", "", text)

    saved = (Path(__file__).parents[2] / "docs" / "papers.md").read_text("utf-8")
    assert steady(page) == steady(saved), "run: dmtfft papers -o docs/papers.md"


def test_output_snr_saturates_from_10_bits_as_in_cho_and_kangs_fig_8(page):
    cells = re.search(r"Fig\. 8.*?\n\| 20 \|(.*?)\|\n", page, re.S)[1]
    snr_db = dict(enumerate(map(float, cells.split("|")), 6))
    assert snr_db[8] < 19 and 19.8 < snr_db[10] <= snr_db[14] < 20.1
