# SPDX-License-Identifier: GPL-3.0-or-later
"""A power-line link that moves to another sub-band when an interferer appears.

After Kohno et al.: the receiver's comb tree is pruned to the sub-band in use. Packets go out one at
a time. When one is not acknowledged, both ends step to the next sub-band and it is sent again. The
acknowledgement itself is not modelled.
"""

import itertools

import numpy as np
from gnuradio import blocks, dmtfft, gr

PACKET_BYTES = 400
WHOLE_BAND = dmtfft.profile("g3-fcc")
SUB_BANDS = [dmtfft.profile(WHOLE_BAND, tones=list(range(first, first + 24)))
             for first in (33, 57, 81)]
# Two appliances, switched on one after the other, in the first and the second sub-band.
LINE = ("echo=5:-8dB,snr=25,ppm=20,"
        "interferer=200kHz:-3dB:60kHz:0.15s,interferer=310kHz:-3dB:60kHz:0.4s")


def transmit(packet: bytes, link: dmtfft.profile) -> list[float]:
    top, sink = gr.top_block(), blocks.vector_sink_f()
    top.connect(blocks.vector_source_b(list(packet)), dmtfft.dmt_transmitter(link), sink)
    top.run()
    return [*sink.data(), *[0.0] * 2000]  # a pause for the acknowledgement


def receive(samples: list[float], link: dmtfft.profile) -> bytes:
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(blocks.vector_source_f(samples),
                dmtfft.dmt_receiver(link, architecture="comb_tree"), sink)
    top.run()
    return bytes(sink.data())


def additions(link: dmtfft.profile) -> int:
    return int(dmtfft.cost("comb_tree", link.fft_size, tones=link.tones).real_additions)


data = np.random.default_rng(1).bytes(12 * PACKET_BYTES)
line = dmtfft.line_model(LINE, WHOLE_BAND)
received, time_s, moves = b"", 0.0, 0
for link in itertools.islice(itertools.cycle(SUB_BANDS), 10):
    print(f"{time_s:.2f} s: tones {link.tones[0]} to {link.tones[-1]}, {additions(link)} additions "
          f"per symbol where the whole band takes {additions(WHOLE_BAND)}")
    while len(received) < len(data):
        signal = transmit(data[len(received):][:PACKET_BYTES], link)
        packet = receive(line.process(signal), link)
        time_s += len(signal) / link.sample_rate_hz
        if not packet:
            print(f"{time_s:.2f} s: a packet is lost after {len(received)} bytes")
            moves += 1
            break
        received += packet
    else:
        break

print(f"{time_s:.2f} s: {len(received)} of {len(data)} bytes have arrived, after {moves} moves")
assert received == data and moves > 0
