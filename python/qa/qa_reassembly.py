# SPDX-License-Identifier: GPL-3.0-or-later
import io
import zlib

import numpy as np
from gnuradio.dmtfft.modem.reassembly import Reassembly
from hypothesis import given, strategies

DATA = np.arange(1, 61, dtype=np.uint8)
ANNOUNCED = {"stream_id": zlib.crc32(DATA), "stream_bytes": len(DATA)}


@given(strategies.lists(strategies.tuples(strategies.integers(0, 59), strategies.integers(1, 30)),
                        min_size=1, max_size=25), strategies.booleans())
def test_any_pieces_in_any_order(pieces, piped):
    out, have = io.BytesIO(), np.zeros(len(DATA), bool)
    file = Reassembly(io.BytesIO(), out if piped else None)
    for start, length in pieces:
        file(DATA[start:start + length], {"offset": start, **ANNOUNCED})
        have[start:start + length] = True
    file.flush() if piped else file.copy_to(out)

    edges = np.flatnonzero(np.diff(np.r_[True, have, True])).reshape(-1, 2)
    assert file.missing() == [tuple(edge) for edge in edges]
    assert out.getvalue() == (DATA * have).tobytes().rstrip(b"\0")
    assert (file.intact, file.received_bytes) == (have.all(), have.sum())


def test_a_second_file_does_not_fill_the_gaps_of_the_first():
    file = Reassembly(io.BytesIO())
    file(DATA[:10], {"offset": 0, **ANNOUNCED})
    file(DATA[::-1], {"offset": 0, "stream_id": 7, "stream_bytes": 60})
    assert file.missing() == [(10, 60)]


def test_a_wrong_crc_is_not_intact():
    file = Reassembly(io.BytesIO())
    file(DATA[::-1], {"offset": 0, **ANNOUNCED})
    assert file.complete and not file.intact
