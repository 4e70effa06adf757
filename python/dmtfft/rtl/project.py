# SPDX-License-Identifier: GPL-3.0-or-later
"""A core's directory: sources, test bench, format and data sheet."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..files import AnyPath, open_output
from ..fixed.formats import save_word_format, word_format
from .bench import Frame, bench_source, default_frames, write_vectors
from .core import Core
from .roms import rom_name, rom_source
from .sheet import command_line, data_sheet, figures, format_file, title
from .top import TopLevel
from .verilog import LIBRARY, check_name_is_free, comment, units_used_by

BENCH_DIRECTORY = "tb"
CHECKER = "dmtfft_checker.v"


def listed_sources(listing: Path) -> list[str]:
    return listing.read_text("utf-8", "replace").split() if listing.is_file() else []


def _remove_outdated(directory: Path, core: Core, sources: Sequence[str]) -> None:
    """Sources that only an earlier core of this name needed would spoil `*.v`."""
    own = directory / f"{core.name}.f"
    needed = {name for other in directory.glob("*.f") if other != own
              for name in listed_sources(other)}
    for path in directory.glob("*.v"):
        ours = (LIBRARY / path.name).exists() or path.name.startswith(f"{core.name}_rom")
        if ours and path.name in listed_sources(own) and path.name not in {*needed, *sources}:
            path.unlink()


def _holds(path: Path, core: Core) -> bool:
    try:
        return bool(word_format(path) == core.format)
    except (OSError, ValueError):
        return False


def write_core(core: Core, directory: AnyPath, frames: Sequence[Frame] | None = None,
               seed: int = 1) -> dict[str, Any]:
    """Writes all of a core's files, and returns its data sheet's figures and its `sources`.

    `frames` replace the test bench's own. The seed chooses those, and the bench's stalls.
    """
    header = "\n".join([
        comment(f"An FFT core: {title(core)}. See {core.name}.md. Written by"), "//",
        f"//   {command_line(core, seed)}"])
    top = TopLevel(core, header)
    sources = {f"{core.name}.v": top.source,
               **{f"{rom_name(core, bits)}.v": rom_source(core, bits)
                  for bits in sorted(top.rom_orders)},
               **dict(sorted(units_used_by(top.source).items()))}
    check_name_is_free(core.name, sources.values())
    found = figures(core)
    frames = frames or default_frames(core, seed)

    root = Path(directory)
    (root / BENCH_DIRECTORY).mkdir(parents=True, exist_ok=True)
    bench = write_vectors(core, root / BENCH_DIRECTORY, frames) | {
        f"{core.name}_tb.v": bench_source(core, frames, top.overflow_wires, seed),
        CHECKER: (LIBRARY / "bench" / CHECKER).read_text("utf-8")}
    _remove_outdated(root, core, list(sources))
    texts = sources | {f"{BENCH_DIRECTORY}/{name}": text for name, text in bench.items()} | {
        f"{core.name}.f": "".join(f"{name}\n" for name in sources),
        f"{core.name}.md": data_sheet(core, found, seed)}
    for name, text in texts.items():
        with open_output(root / name) as stream:
            stream.write(text.encode())
    if not _holds(root / format_file(core), core):  # a user's comments in it stay
        save_word_format(root / format_file(core), core.format)
    return found | {"sources": list(sources)}
