# SPDX-License-Identifier: GPL-3.0-or-later
"""Running stage blocks on arrays."""

import runpy
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr

_SUFFIXES = {"u": "b", "f": "f", "c": "c"}
_SIZES = {"b": 1, "f": 4, "c": 8}


def example(name):
    return runpy.run_path(str(Path(__file__).parents[2] / "examples" / name))


def source_of(values):
    values = np.asarray(values)
    make = getattr(blocks, f"vector_source_{_SUFFIXES[values.dtype.kind]}")
    return make(values.ravel().tolist(), vlen=int(np.prod(values.shape[1:])))


def sink_for(block, suffix, port=0):
    width = block.output_signature().sizeof_stream_item(port) // _SIZES[suffix]
    return getattr(blocks, f"vector_sink_{suffix}")(width)


def contents(sink):
    suffix = type(sink).__name__[-1]
    values = np.array(sink.data(), np.uint8 if suffix == "b" else None)
    width = sink.input_signature().sizeof_stream_item(0) // _SIZES[suffix]
    return values.reshape(-1, width) if width > 1 else values


def run(values, *chain, out, cut=100_000_000):
    """The sink after the last block, whose type is `out`. `cut` limits each call of work."""
    sink = sink_for(chain[-1], out)
    top = gr.top_block()
    top.connect(source_of(values), *chain, sink)
    top.run(cut)
    return sink


def through(values, *chain, **options):
    return contents(run(values, *chain, **options))


def random_bytes(count, seed=1):
    return np.random.default_rng(seed).integers(0, 256, count, np.uint8)


def gaussian(shape, real, seed=1):
    values = np.random.default_rng(seed).normal(size=(2, *np.atleast_1d(shape))).astype(np.float32)
    return values[0] if real else values[0] + 1j * values[1]
