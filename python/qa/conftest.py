# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

# A shell's background job, or nohup, ignores these, and so would the commands that the tests start.
for number, handler in (signal.SIGINT, signal.default_int_handler), (signal.SIGHUP, signal.SIG_DFL):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, handler)


@pytest.fixture(scope="session")
def test_data():
    """The directory of third-party test data."""
    path = os.environ.get("DMTFFT_TEST_DATA")
    if not path:
        pytest.skip("DMTFFT_TEST_DATA is not set")
    return Path(path)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Works in an empty directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
