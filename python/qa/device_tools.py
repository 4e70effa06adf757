# SPDX-License-Identifier: GPL-3.0-or-later
"""Environments that reach the stand-ins for devices, which are in stand_ins/, and nothing else."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from command_tools import BUILD

SOUND_CARD = "dmtfft_test"

_REAL_MODULES = {"hackrf": "libHackRFSupport.so", "rtlsdr": "librtlsdrSupport.so"}


def _built(name):
    library = BUILD / f"python/{name}/libdmtfft_{name}.so"
    if not library.exists():
        pytest.skip(f"{library.name} is not built: see test_packages in scripts/common.sh")
    return library


def _only_module(directory):
    return {**os.environ, "SOAPY_SDR_PLUGIN_PATH": str(directory), "SOAPY_SDR_ROOT": str(directory)}


def radio_environment():
    """For driver=dmtfft_test. It hides every other SoapySDR driver."""
    return _only_module(_built("test_radio").parent)


def radio(name, arguments="air=air"):
    """SoapySDR's arguments and the environment for a real module or a model of test_radio.cc."""
    if name not in _REAL_MODULES:
        return f"driver=dmtfft_test,model={name},{arguments}", radio_environment()
    module = next(Path("/usr/lib").glob(f"*/SoapySDR/modules*/{_REAL_MODULES[name]}"), None)
    if not module:
        pytest.skip(f"SoapySDR's {name} module is not installed")
    # SoapySDR takes a path that ends in "so", as a random name may, for a module.
    directory = Path(tempfile.mkdtemp(suffix="-modules", dir=Path.cwd()))
    (directory / module.name).symlink_to(module)
    return f"driver={name}", {**_only_module(directory), "LD_PRELOAD": str(_built("test_usb")),
                              "DMTFFT_TEST_USB": arguments}


def told(air="air"):
    """The latest settings that a radio was given. Forgets them."""
    log = Path(f"{air}.log")
    lines = log.read_text().splitlines() if log.exists() else []
    log.unlink(missing_ok=True)
    return {key: float(value) for key, value in map(str.split, lines)}


def on_air(air="air"):
    """What a radio sent: the sample rate, the frequency and the samples."""
    rate_hz, centre_hz = np.fromfile(air, np.float64, 2)
    values = np.fromfile(air, np.int16, offset=16).astype(np.float32) / 32768
    return rate_hz, centre_hz, values.view(np.complex64)


def fixed_card_environment(**settings):
    """SOUND_CARD is test_card.cc with these settings. It plays into and records from ./cable."""
    text = " ".join(f"{key} {value}" for key, value in settings.items())
    Path("alsa.conf").write_text(
        f'pcm_type.dmtfft_test {{ lib "{_built("test_card")}" }}\n'
        f'pcm.{SOUND_CARD} {{ type dmtfft_test file "cable" {text} }}\n')
    return {**os.environ, "ALSA_CONFIG_PATH": os.path.abspath("alsa.conf"),
            "GR_CONF_AUDIO_AUDIO_MODULE": "alsa"}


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


def live_radio(name, sends, hears, epoch_s, echo=False):
    """As `radio`, but it sends and receives at once, on two of the wires of wire.h."""
    return radio(name, f"air={sends},hears={hears},epoch={epoch_s}" + ",echo=1" * echo)


def live_cards_environment(epoch_s, **cards):
    """Each keyword is a card on the wire of that name, and has the text of its settings."""
    environment = fixed_card_environment()
    with open("alsa.conf", "a") as conf:
        for name, text in cards.items():
            print(f'pcm.{name} {{ type dmtfft_test file "{name}" epoch {epoch_s} {text} }}',
                  file=conf)
    return environment
