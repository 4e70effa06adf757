# SPDX-License-Identifier: GPL-3.0-or-later
"""A modem wired by hand from the stage blocks. One run measures the line; a second sends data."""

import os
from typing import Any

from gnuradio import blocks, dmtfft, gr


def run_chain(link: Any, line: Any, data: bytes, taps: int = 8,
              **settings: Any) -> tuple[bytes, Any]:
    """Returns what arrived, with the padding at its end, and the equaliser.

    `settings` are those that the encoder, the equaliser and the decoder share.
    """
    size = link.fft_size
    if link.real:
        inverse, forward = dmtfft.irfft_vcf(size), dmtfft.rfft_vfc(size)
        extension, make_sync = dmtfft.cyclic_extension_ff(link), dmtfft.correlation_sync_ff
    else:
        inverse, forward = dmtfft.fft_vcc(size, False, []), dmtfft.fft_vcc(size, True, [])
        extension, make_sync = dmtfft.cyclic_extension_cc(link), dmtfft.correlation_sync_cc
    sync = make_sync(size, link.prefix, suffix=link.suffix, overlap=link.overlap, taps=taps,
                     high_pass=link.real)
    equalizer = dmtfft.per_tone_equalizer_cc(link, taps, **settings)
    sink = blocks.vector_sink_b()

    top = gr.top_block()
    top.connect(
        blocks.vector_source_b(list(data)),
        dmtfft.reed_solomon_encoder_bb(link.parity_bytes),
        dmtfft.interleaver_bb(depth=16),
        dmtfft.constellation_encoder_bc(link, **settings),
        dmtfft.hermitian_mapper_cc(link, normalize=True),
        inverse,
        extension,
        dmtfft.line_block(line, link),
        sync,
        forward,
        dmtfft.hermitian_demapper_cc(link),
        equalizer,
        dmtfft.constellation_decoder_cb(link, **settings),
        dmtfft.deinterleaver_bb(depth=16),
        dmtfft.reed_solomon_decoder_bb(link.parity_bytes),
        sink)
    if taps > 1:
        top.connect((sync, 1), (equalizer, 1))
    top.run()
    return bytes(sink.data()), equalizer


def main() -> None:
    link, line = dmtfft.profile("adsl"), "26awg:3km"
    _, equalizer = run_chain(link, line, b"", training_symbols=512)
    table = dmtfft.load_bits(link, equalizer.snr_db(), margin_db=6)

    data = os.urandom(500_000)
    received, _ = run_chain(link, line, data, loading=table, training_symbols=512)
    assert received[:len(data)] == data
    print(f"{len(data)} bytes arrived at {table.bits_per_symbol} bits per symbol")


if __name__ == "__main__":
    main()
