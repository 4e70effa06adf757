# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraph files in tests: GRC's library, grcc, and a private display."""

import functools
import os
import subprocess
import sys
from contextlib import contextmanager

import yaml
from command_tools import ROOT
from gnuradio import gr
from gnuradio.grc.core.platform import Platform

ENTRIES = {entry["id"]: entry for entry in
           (yaml.safe_load(path.read_text()) for path in sorted(ROOT.glob("grc/*.block.yml")))}
EXAMPLES = sorted(ROOT.glob("examples/*.grc"))


@functools.cache
def library(kind=Platform, **options):
    platform = kind(version=gr.version(), prefs=gr.prefs(), **options,
                    version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()))
    platform.build_library()
    return platform


def add_block(graph, key, name, /, **values):
    block = graph.new_block(key)
    for parameter, value in {"id": name, **values}.items():
        block.params[parameter].set_value(str(value))
    graph.rewrite()
    return block


def add_as_dropped(graph, key, name):
    """Adds a block at its defaults, with something on each port that must be connected."""
    block = add_block(graph, key, name)
    for index, port in enumerate(block.active_sinks + block.active_sources):
        if port.domain == "stream":
            end = add_block(graph, "blocks_null_source" if port.is_sink else "blocks_null_sink",
                            f"{name}_end_{index}", type=port.dtype, vlen=port.vlen)
            graph.connect(port, (end.sources if port.is_sink else end.sinks)[0])
        elif not port.optional:
            # Unlike the stock message sources, a receiver has C++ templates.
            end = add_as_dropped(graph, "dmtfft_dmt_receiver" if port.is_sink
                                 else "dmtfft_dmt_transmitter", f"{name}_end_{index}")
            graph.connect(port, (end.sources if port.is_sink else end.sinks)[1])
    return block


def new_graph(name, **options):
    graph = library().make_flow_graph()
    graph.import_data({"options": {"parameters": {"id": name, **options}, "states": {}},
                       "blocks": [], "connections": [], "metadata": {"file_format": 1}})
    add_block(graph, "variable", "samp_rate", value=32000)  # as in a new GRC window
    return graph


def grcc(directory, *files):
    done = subprocess.run([sys.executable, "-c", "from gnuradio.grc.compiler import main; main()",
                           "-o", directory, *files], capture_output=True, text=True)
    assert done.returncode == 0 and not done.stderr, done.stdout + done.stderr


@contextmanager
def display_environment(home):
    """An environment whose windows open on an Xvfb of its own."""
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-screen", "0", "1400x900x24", "-noreset"],
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield {**os.environ, "DISPLAY": f":{server.stdout.readline().strip()}",
                   "HOME": str(home), "XDG_RUNTIME_DIR": str(home), "QT_QPA_PLATFORM": "xcb",
                   "NO_AT_BRIDGE": "1"}
        finally:
            server.terminate()
