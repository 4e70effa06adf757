# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios and sound cards as the ends of a link. Each direction is opened by itself."""

from .blocks import device_sink, device_source
from .duplex import Duplex
from .port import Device, DeviceError
from .radio import Radio
from .sound_card import SoundCard
from .streams import Listener, Player

__all__ = ["Device", "DeviceError", "Duplex", "Listener", "Player", "Radio", "SoundCard",
           "device_sink", "device_source"]
