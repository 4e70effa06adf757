# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of docs/verilog.md: every pipeline's core under yosys, beside its counted units."""

import tempfile
from pathlib import Path

from gnuradio import dmtfft
from gnuradio.dmtfft import rtl
from gnuradio.dmtfft.markdown import table

FORMATS = Path(__file__).parents[1] / "examples" / "formats"
PIPELINES = "r2mdc r2sdf r4sdf r4mdc r4sdc r22sdf r23sdf mdf128".split()


def row(name: str) -> list[object]:
    file, size = ("mdf128_10bit.toml", 128) if name == "mdf128" else ("r22sdf_1024.toml", 1024)
    format = dmtfft.word_format(FORMATS / file, architecture=name)
    core = rtl.Core(format, size, natural_order=False)
    cost = dmtfft.cost(name, size)
    with tempfile.TemporaryDirectory() as directory:
        sheet = rtl.write_core(core, directory)
        counts = rtl.synthesize(core, directory, "xilinx")
    constant = f" + {cost.constant_multipliers}" * bool(cost.constant_multipliers)
    return [f"`{name}`", f"{cost.complex_multipliers}{constant}", cost.complex_adders,
            cost.memory_words, *counts.values(), sheet["latency"], f"{sheet['sqnr_db']:.1f}"]


if __name__ == "__main__":
    print(table(["Pipeline", "Multipliers", "Adders", "Words", "LUTs", "LUTs as memory",
                 "Flip-flops", "DSPs", "BRAM18", "Latency", "SQNR, dB"], map(row, PIPELINES)))
