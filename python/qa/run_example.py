# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a script from grcc, prints "working" when it is, and ends once standard input closes.

A flowgraph with line monitors is working when all of them show received bytes.
"""

import importlib
import os
import sys
import time
from pathlib import Path

from PyQt5 import QtWidgets

PATIENCE_S = 90


def shows_bytes(monitor):
    label = monitor.widget.labels.get("Received")
    return label and ">0 " not in label.text()


def run(script):
    sys.path.insert(0, str(script.parent))
    module = importlib.import_module(script.stem)
    options = module.argument_parser().parse_args() if hasattr(module, "argument_parser") else None
    graph = getattr(module, script.stem)(**vars(options) if options else {})
    monitors = [block for block in vars(graph).values() if type(block).__name__ == "line_monitor"]
    graph.start()
    if hasattr(graph, "show"):
        graph.show()
    start = time.monotonic()
    while time.monotonic() < start + 0.5 or not all(map(shows_bytes, monitors)):
        if time.monotonic() > start + PATIENCE_S:
            print("no bytes arrived", flush=True)
            os._exit(1)
        application.processEvents()
        time.sleep(0.05)
    print("working", flush=True)
    sys.stdin.read()  # a partner may still need our signal
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    application = QtWidgets.QApplication([])
    run(Path(sys.argv.pop(1)))
