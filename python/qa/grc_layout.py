# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the blocks that overlap when GRC's editor draws these flowgraphs. Needs a display."""

import itertools
import sys

import gi

for namespace, version in ("Gtk", "3.0"), ("PangoCairo", "1.0"), ("Gdk", "3.0"):
    gi.require_version(namespace, version)

import cairo  # noqa: E402
from gi.repository import Gio, Gtk  # noqa: E402
from gnuradio.grc.gui.Platform import Platform  # noqa: E402
from gnuradio.grc.gui import Actions  # noqa: E402
from gnuradio.grc.gui.canvas import flowgraph  # noqa: E402
from grc_tools import library  # noqa: E402


def drawn(path):
    graph = platform.make_flow_graph(path)
    graph.update()
    graph.create_labels(cairo.Context(cairo.ImageSurface(cairo.FORMAT_ARGB32, 1, 1)))
    graph.create_shapes()
    return graph


def extents(block):
    """With its ports."""
    x, y = block.coordinate
    left, right = (max((port.width for port in ports), default=0)
                   for ports in (block.active_sinks, block.active_sources))
    if block.rotation:
        left, right = right, left
    return x - left, y, x + block.width + right, y + block.height


def overlap(one, other):
    a, b = extents(one), extents(other)
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


flowgraph._ContextMenu = lambda window: None  # it needs the editor's main window
for name in dir(Actions):  # the editor's defaults, which it would set at its start
    if name.startswith("TOGGLE_"):
        shown = name in ("TOGGLE_SHOW_BLOCK_COMMENTS", "TOGGLE_SHOW_PARAMETER_EVALUATION")
        getattr(Actions, name).set_active(shown)
platform = library(Platform, install_prefix="/usr")
application = Gtk.Application(flags=Gio.ApplicationFlags.NON_UNIQUE)
application.config = platform.config

if __name__ == "__main__":
    for path in sys.argv[1:]:
        for one, other in itertools.combinations(drawn(path).blocks, 2):
            if overlap(one, other):
                print(f"{path}: {one.name} overlaps {other.name}")
