# SPDX-License-Identifier: GPL-3.0-or-later
"""Prabhu, Rao and Sommen's time-recursive structures."""

from ..dmtfft_python import cost
from ..markdown import beside, compose, table

_WU_CHAN = "Wu and Chan's lattice"

# Tables I to IV: real multipliers and adders at N = 256, 512 and 1024.
_PUBLISHED = {
    ("iir_mdct", True): [(772, 1284), (1540, 2564), (3076, 5124)],
    ("iir_mdct", False): [(768, 769), (1536, 1537), (3072, 3073)],
    ("iir_dht", True): [(515, 1284), (1027, 2564), (2051, 5124)],
    ("iir_dht", False): [(513, 1281), (1025, 2561), (2049, 5121)],
}
_SIZES = (512, 1024, 2048)


def quoted_counts(size: int, inverse: bool) -> dict[str, tuple[int, int]]:
    """Real multipliers and adders of the designs that the paper compares with; size is its 2N."""
    n = size // 2
    stages = n.bit_length() - 1
    if inverse:
        return {_WU_CHAN: (4 * n - 4, 5 * n - 3),
                "parallel butterflies": (4 * n * (stages + 1), 6 * n * (stages + 1))}
    return {_WU_CHAN: (4 * n - 4, 3 * n - 2),
            "parallel butterflies": (2 * n * (stages + 4), n * (3 * stages + 8))}


def _costs(inverse: bool) -> str:
    def counted(name: str, index: int) -> list[object]:
        c = cost(name, _SIZES[index], real=True, inverse=inverse)
        ours = [c.real_multipliers, c.real_adders]
        published = _PUBLISHED.get((name, inverse))
        return list(map(beside, ours, published[index])) if published else list(ours)

    rows = [[f"`{name}`", *(cell for index in range(len(_SIZES)) for cell in counted(name, index))]
            for name in ("iir_mdct", "iir_dht", "lattice")]
    rows += [[f"{name}, *quoted*",
              *(count for size in _SIZES for count in quoted_counts(size, inverse)[name])]
             for name in quoted_counts(_SIZES[0], inverse)]
    return table(["IFFT" if inverse else "FFT", *(f"{unit}, N = {size // 2}" for size in _SIZES
                                                  for unit in ("Multipliers", "Adders"))], rows)


def section() -> str:
    return compose(
        "## Prabhu, Rao and Sommen, *Time-recursive Parallel IIR Filter Structures for the "
        "IFFT/FFT in DMT Transceiver Systems*",
        """Tables I to IV, with the paper's figures in brackets. Units are real, and the size is 2N.
        Like the paper's, our counts leave out the Nyquist bin. Our lattice has a module for every
        output, and the quoted one has N-1.""",
        _costs(inverse=True),
        _costs(inverse=False))
