# SPDX-License-Identifier: GPL-3.0-or-later
"""Our modem and its peers behind one interface: packets to samples, and samples to good bytes."""

import ctypes
import ctypes.util
import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

# The stock modem stalls on packets over 572 bytes with the default buffers.
os.environ["GR_CONF_DEFAULT_BUFFER_SIZE"] = "1048576"
os.environ["GR_CONF_LOG_LOG_LEVEL"] = "off"  # it logs each bad header

import numpy as np  # noqa: E402
import pmt  # noqa: E402
from gnuradio import blocks, digital, dmtfft, gr  # noqa: E402
from numpy.typing import NDArray  # noqa: E402

Samples = NDArray[np.complex64]


def run(*chain: Any, timeout_s: float = 60) -> None:
    """Runs a chain of blocks to its end. The stock receiver does not always reach one."""
    top = gr.top_block()
    top.connect(*chain)
    watchdog = threading.Timer(timeout_s, top.stop)
    watchdog.start()
    top.run()
    watchdog.cancel()


def array_source(values: NDArray[Any]) -> tuple[Any, Any]:
    """A file source over memory, which loads far faster than a vector source, and its file."""
    file = open(os.memfd_create("samples"), "w+b")
    values.tofile(file)
    file.flush()
    return blocks.file_source(values.itemsize, f"/proc/self/fd/{file.fileno()}"), file


def output_of(*chain: Any, out: type) -> NDArray[Any]:
    with open(os.memfd_create("output"), "rb") as output:
        sink = blocks.file_sink(np.dtype(out).itemsize, f"/proc/self/fd/{output.fileno()}")
        run(*chain, sink)
        sink.close()
        return np.fromfile(output, out)


def through(values: NDArray[Any], *chain: Any, out: type) -> NDArray[Any]:
    source, file = array_source(values)
    with file:
        return output_of(source, *chain, out=out)


@dataclass(frozen=True)
class Stock:
    """digital.ofdm_tx and ofdm_rx. Size 64 has their default carriers; others have ours."""

    size: int
    bits: int

    def __str__(self) -> str:
        return f"{self.size}, {('BPSK', 'QPSK', '8-PSK')[self.bits - 1]}"

    def _settings(self) -> dict[str, Any]:
        settings = dict(fft_len=self.size, bps_payload=self.bits, scramble_bits=True)
        if self.size != 64:
            link = dmtfft.profile({512: "sdr", 2048: "sdr-2048"}[self.size])
            pilots = list(link.pilots)
            carriers = dict(occupied_carriers=([k for k in link.tones if k not in pilots],),
                            pilot_carriers=(pilots,), pilot_symbols=([1] * len(pilots),))
            return {**settings, **carriers, "cp_len": link.prefix}
        return settings

    def receiver(self) -> Any:
        return digital.ofdm_rx(**self._settings())

    def transmit(self, packets: Sequence[bytes]) -> list[Samples]:
        samples = through(
            np.frombuffer(b"".join(packets), np.uint8),
            blocks.stream_to_tagged_stream(1, 1, len(packets[0]), "packet_length"),
            digital.ofdm_tx(**self._settings()), out=np.complex64)
        return np.split(samples, len(packets))

    def receive(self, samples: Samples) -> int:
        return len(through(samples, self.receiver(), out=np.uint8))


_liquid = ctypes.CDLL(ctypes.util.find_library("liquid"))
_liquid.ofdmflexframegen_create.restype = _liquid.ofdmflexframesync_create.restype = ctypes.c_void_p
_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p,
                             ctypes.c_uint, ctypes.c_int)


@dataclass(frozen=True)
class Liquid:
    """liquid-dsp's ofdmflexframe, with its default carriers."""

    size: int
    modulation: str
    code: str

    def __str__(self) -> str:
        return f"{self.size}, {self.modulation}, {self.code}"

    @property
    def _prefix(self) -> int:
        return max(16, self.size // 16)

    def transmit(self, packets: Sequence[bytes]) -> list[Samples]:
        settings = (ctypes.c_uint * 4)(_liquid.liquid_getopt_str2crc(b"crc32"),
                                       _liquid.liquid_getopt_str2fec(self.code.encode()),
                                       _liquid.liquid_getopt_str2fec(b"none"),
                                       _liquid.liquid_getopt_str2mod(self.modulation.encode()))
        sender = ctypes.c_void_p(
            _liquid.ofdmflexframegen_create(self.size, self._prefix, 0, None, settings))
        frames = []
        for packet in packets:
            _liquid.ofdmflexframegen_assemble(sender, bytes(8), packet, len(packet))
            symbols = _liquid.ofdmflexframegen_getframelen(sender)
            frame = np.zeros((symbols + 2) * (self.size + self._prefix), np.complex64)
            _liquid.ofdmflexframegen_write(sender, frame.ctypes, len(frame))
            frames.append(frame)
        _liquid.ofdmflexframegen_destroy(sender)
        return frames

    def receive(self, samples: Samples) -> int:
        lengths: list[int] = []
        callback = _Callback(lambda _, __, ___, length, valid: lengths.append(length * valid) or 0)
        end = ctypes.c_void_p(
            _liquid.ofdmflexframesync_create(self.size, self._prefix, 0, None, callback, None))
        _liquid.ofdmflexframesync_execute(end, samples.ctypes, len(samples))
        _liquid.ofdmflexframesync_destroy(end)
        return sum(lengths)


@dataclass(frozen=True)
class OurBursts:
    """Each packet as one burst, with the same bits on every tone."""

    name: str
    bits: float

    def __str__(self) -> str:
        return f"{self.name}, {self.bits} bits"

    def transmit(self, packets: Sequence[bytes]) -> list[Samples]:
        sender = dmtfft.dmt_transmitter(self.name, bits=self.bits, mode="bursts")
        for packet in packets:
            sender._post(pmt.intern("pdus"),
                         pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(packet), list(packet))))
        sender._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        return np.split(output_of(sender, out=np.complex64), len(packets))

    def receive(self, samples: Samples) -> int:
        receiver = dmtfft.dmt_receiver(dmtfft.profile(self.name))
        through(samples, receiver, out=np.uint8)
        return int(receiver.status()["bytes"])


@dataclass(frozen=True)
class OurStream(OurBursts):
    """The packets as one stream of bytes."""

    def transmit(self, packets: Sequence[bytes]) -> list[Samples]:
        sender = dmtfft.dmt_transmitter(self.name, bits=self.bits)
        return [through(np.frombuffer(b"".join(packets), np.uint8), sender,
                        out=np.float32 if dmtfft.profile(self.name).real else np.complex64)]


def at_level(frames: Sequence[Samples], rms: float) -> list[Samples]:
    """Without the silence at their ends, which is not transmission."""
    frames = [np.trim_zeros(frame, "b") for frame in frames]
    scale = np.float32(rms / np.sqrt(np.mean(abs(np.concatenate(frames)) ** 2)))
    return [frame * scale for frame in frames]
