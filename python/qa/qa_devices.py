# SPDX-License-Identifier: GPL-3.0-or-later
"""The command on GNU Radio's own Soapy and audio blocks, with stand-ins behind them."""

import json
import shlex
import signal
import subprocess
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from command_tools import PROGRAM, random_file
from device_tools import SOUND_CARD, radio_environment, sound_card_environment
from gnuradio import dmtfft
from gnuradio.dmtfft.modem.transfer import receive, transmit

pytestmark = pytest.mark.usefixtures("scratch")

RADIO = "--freq 433.92M --radio driver=dmtfft_test,air=air"
IMPAIRED = f"{RADIO},ppm=40,carrier=17000,dc=0.05,snr=30,bits=8"


@contextmanager
def started(line, environment):
    with subprocess.Popen([*PROGRAM, *shlex.split(line), "--json"], env=environment, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process, status=0):
    printed, messages = process.communicate(timeout=120)
    assert process.returncode == status, messages
    return json.loads(printed), messages


def on_radio(line, status=0):
    with started(line, radio_environment()) as process:
        return finish(process, status)


def test_a_loaded_file_crosses_a_radio_that_overflows():
    data = random_file("in", 1_000_000)
    on_radio(f"probe {RADIO} --seconds 1")
    measured, _ = on_radio(f"measure {IMPAIRED} --seconds 9 -o loading.csv")
    assert measured["status"]["carrier_offset_hz"] == pytest.approx(17000, abs=50)
    assert measured["rate_bps"] > 5e6

    Path("air").unlink()
    on_radio(f"tx in {RADIO} --loading loading.csv --repeat 4 --set payload_symbols=256")
    result, _ = on_radio(f"rx {IMPAIRED},overflow=1300000 --seconds 9 -o out")
    assert Path("out").read_bytes() == data
    assert result["status"]["acquisitions"] > 1


def test_a_real_profile_rides_on_a_radio():
    data = random_file("in", 50_000)
    on_radio(f"tx in -p adsl --bits 4 {RADIO}")
    on_radio(f"rx -p adsl {IMPAIRED} --seconds 9 -o out")
    assert Path("out").read_bytes() == data


@pytest.mark.parametrize("gain_db, state", [(-60, "too quiet"), (0, "no signal"), (45, "clipping")])
def test_the_status_line_tells_levels_apart(gain_db, state):
    _, messages = on_radio(f"rx {RADIO},snr=30,bits=0 --gain {gain_db} --seconds 0.6 -o out", 1)
    assert [line for line in messages.splitlines() if "dBFS" in line][0].startswith(state)


def test_ctrl_c_keeps_what_arrived():
    data = random_file("in", 400_000)
    on_radio(f"tx in {RADIO} --set payload_symbols=256")
    with open("air", "r+b") as air:
        air.truncate(air.seek(0, 2) // 16 * 8)
    with started(f"rx {RADIO} -o out", radio_environment()) as process:
        next(line for line in process.stderr if line.startswith("no signal") and "%" in line)
        process.send_signal(signal.SIGINT)
        result, _ = finish(process, 1)
    (start, _), = result["missing"]
    assert start > 0 and Path("out").read_bytes() == data[:start]


def test_a_radio_that_is_not_there():
    result, _ = on_radio("rx --radio driver=dmtfft_absent --freq 1M -o out", 2)
    assert "cannot use the radio" in result["error"]


def test_a_file_crosses_a_sound_card():
    data = random_file("in", 20_000)
    with sound_card_environment() as environment:
        with started(f"rx --audio {SOUND_CARD} --seconds 60 -o out", environment) as receiver:
            next(line for line in receiver.stderr if "dBFS" in line)
            # A busy machine can starve the daemon; a later pass then fills the gap.
            with started(f"tx in --audio {SOUND_CARD} --bits 8 --repeat 30", environment):
                finish(receiver)
    assert Path("out").read_bytes() == data


def test_little_signal_waits_in_front_of_a_slow_device():
    """A pipe's bytes queue behind whatever the transmitter has already made."""
    link, played, written = dmtfft.profile("audio"), [], threading.Event()

    def pipe():
        written.wait(60)
        yield np.frombuffer(b"typed", np.uint8)

    def device(samples):
        if not played:
            time.sleep(0.3)  # the buffers fill up
            written.set()
            time.sleep(1)  # the bytes reach the transmitter, even on a busy machine
        time.sleep(len(samples) / link.sample_rate_hz)
        played.append(samples.copy())

    transmit(link, pipe(), device, mode="continuous")
    assert receive(link, played)["bytes"] == 5
    assert sum(map(len, played)) < 2.5 * link.sample_rate_hz
