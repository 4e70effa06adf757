# SPDX-License-Identifier: GPL-3.0-or-later
"""Types that both the modem and the lines name."""

import os

from .dmtfft_python import profile

#: A profile, a built-in name or the path of a TOML file.
AnyProfile = profile | str | os.PathLike[str]
