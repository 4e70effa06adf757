# SPDX-License-Identifier: GPL-3.0-or-later
"""Two link ends joined by modelled lines, driven by their sample count."""

import numpy as np
from gnuradio import dmtfft


class Station:
    """An end, what its user has sent and received, and the line that leads to it."""

    def __init__(self, link, line, seed, delay, options):
        self.link, self.options = link, {"seed": seed, **options}
        self.end = dmtfft.link_end(link, **self.options)
        self.random = np.random.default_rng(seed)
        self.line = dmtfft.line_model(dmtfft.line(line, link, seed=seed), link)
        self.coming = np.zeros(delay, np.float32 if link.real else np.complex64)
        self.sent, self.received, self.given_up = [], [], []
        self.air_samples = 0

    def restart(self):
        self.end = dmtfft.link_end(self.link, **self.options)

    def send(self, size):
        packet = len(self.sent).to_bytes(4, "little") + self.random.bytes(size - 4)
        taken = self.end.send(packet)
        self.sent += [packet] if taken else []
        return taken

    def saturate(self):
        while self.send(int(self.random.integers(40, 1501))):
            pass

    def received_bits(self):
        return 8 * sum(map(len, self.received))


class Pair:
    """`deaf(time_s, station)` says which samples a station misses. In half duplex it also misses
    all while it sends. The lines delay by one piece and `delay_s`."""

    def __init__(self, profile, line="snr=25", duplex="full", piece=4000, delay_s=0, seeds=(1, 2),
                 **options):
        self.link, self.piece, self.half = dmtfft.profile(profile), piece, duplex == "half"
        delay = piece + 200 + round(delay_s * self.link.sample_rate_hz)
        self.a, self.b = self.stations = [
            Station(self.link, line, number + 1, delay, {"duplex": duplex, "seed": seed, **options})
            for number, seed in enumerate(seeds)]
        self.samples = self.overlaps = 0
        self.deaf = None
        self.last_sent = [np.zeros(piece), np.zeros(piece)]

    @property
    def time_s(self):
        return self.samples / self.link.sample_rate_hz

    def step(self):
        times_s = (self.samples + np.arange(self.piece)) / self.link.sample_rate_hz
        outs = []
        for station, last in zip(self.stations, self.last_sent):
            if len(station.coming) < self.piece:  # a slow clock has drained the delay
                station.coming = np.pad(station.coming, (0, self.piece))
            heard, station.coming = station.coming[:self.piece], station.coming[self.piece:]
            if self.deaf:
                heard = np.where(self.deaf(times_s, station), 0, heard)
            outs.append(station.end.exchange(np.where(last, 0, heard) if self.half else heard))
            station.air_samples += np.count_nonzero(outs[-1])
            station.received += station.end.receive()
            station.given_up += station.end.given_up()
        for station, out in zip(self.stations, outs[::-1]):
            station.coming = np.concatenate([station.coming, station.line.process(out)])
        self.overlaps += np.count_nonzero((outs[0] != 0) & (outs[1] != 0))
        self.last_sent = outs
        self.samples += self.piece

    def run(self, duration_s, saturated=(), until=lambda: False):
        """Returns the bits per sample that each station received meanwhile."""
        start, before = self.samples, [station.received_bits() for station in self.stations]
        while self.samples < start + duration_s * self.link.sample_rate_hz and not until():
            for station in saturated:
                station.saturate()
            self.step()
        return [(station.received_bits() - bits) / max(self.samples - start, 1)
                for station, bits in zip(self.stations, before)]

    def settle(self, most_s=5):
        self.run(most_s, until=lambda: not any(
            station.end.status()["queue_packets"] for station in self.stations))

    def all_arrived(self):
        return self.a.received == self.b.sent and self.b.received == self.a.sent


def blinks(times_s, station):
    """20 ms in every 0.5 s."""
    return times_s % 0.5 > 0.48
