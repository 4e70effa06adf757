# SPDX-License-Identifier: GPL-3.0-or-later
"""Stand-ins for a radio and a sound card. Each gives the environment that reaches it."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from command_tools import BUILD

SOUND_CARD = "dmtfft_test"


def radio_environment():
    """For driver=dmtfft_test (test_radio.cc). It hides every other SoapySDR driver."""
    plugins = str(BUILD / "python/test_radio")
    if not os.path.exists(plugins):
        pytest.skip("the test radio is not built: it needs SoapySDR's headers")
    return {**os.environ, "SOAPY_SDR_PLUGIN_PATH": plugins, "SOAPY_SDR_ROOT": plugins}


@contextmanager
def sound_card_environment():
    """A private PulseAudio daemon, in which SOUND_CARD records what it plays."""
    if not shutil.which("pulseaudio"):
        pytest.skip("PulseAudio is not installed")
    with tempfile.TemporaryDirectory() as home:  # a socket's path must be short
        socket = Path(home, "socket")
        Path(home, "alsa.conf").write_text(
            f'pcm.{SOUND_CARD} {{ type pulse server "unix:{socket}" }}\n')
        environment = {
            **os.environ, "HOME": home, "XDG_RUNTIME_DIR": home, "XDG_CONFIG_HOME": home,
            "ALSA_CONFIG_PATH": f"{home}/alsa.conf", "GR_CONF_AUDIO_AUDIO_MODULE": "alsa",
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={home}/none", "PULSE_SERVER": f"unix:{socket}"}
        with subprocess.Popen(
                ["pulseaudio", "-n", "--exit-idle-time=-1", "--disable-shm", "--use-pid-file=no",
                 "--realtime=no", "--high-priority=no", "--log-level=error",
                 "-L", "module-null-sink rate=48000 channels=1 format=s16le norewinds=1",
                 "-L", f"module-native-protocol-unix socket={socket} auth-anonymous=1"],
                env=environment, stderr=subprocess.DEVNULL) as daemon:
            try:
                while not socket.exists():
                    assert daemon.poll() is None, "PulseAudio did not start"
                    time.sleep(0.05)
                yield environment
            finally:
                daemon.terminate()
