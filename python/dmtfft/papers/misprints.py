# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the structures depart from what the papers print."""

from ..markdown import compose, table

_MISPRINTS = [
    ("Prabhu", "(19), (20)", "Numerator cos - sin z⁻¹", "(cos - sin) - z⁻¹, as its own Q1 has it"),
    ("", "Text after (15)", "The cosine and sine outputs are added",
     "x(n) is their difference, x(2N-n) their sum"),
    ("", "Text after (15)", "One comb, which need not be reset",
     "Even and odd n need different combs; without reset it drifts"),
    ("", "(21)", "The two IDHTs give twice the sums", "The sums themselves, if X(N) = 0"),
    ("", "Tables I, II, IV", "11.6, 7.59 and 13.1 %", "11.54, 7.58 and 13.16 %"),
    ("He and Torkelson", "(6), (11)", "Last factor W_N", "W_{N/4}, W_{N/8}"),
    ("", "Text", "R4MDC: 3 log₄N multipliers; once 5N/2-1 words",
     "3(log₄N - 1) and 5N/2-4, as in its Table 1"),
    ("Cho and Kang", "(10)", "The argument on the left", "n = 0…15"),
    ("Lakhzouri", "(2)", "Σ b^k exp(j2πik)", "Σ b^i exp(j2πik/2N)"),
    ("", "(5)", "y = (b^k + b^{N+k}) exp(j2πk/N)", "y = (b^k - b^{N+k}) exp(jπk/N)"),
    ("", "Section 3.2", "13,028 cycles", "Equation 4 gives 13,228"),
    ("", "Section 3.1, Table 2", "7 µs, 229 µs", "8.0 µs and 222 µs at 200 MHz"),
    ("", "Section 3.3", "A symbol lasts 116 µs, so 8 DSPs", "250 µs with its extension, so 4"),
]


def section() -> str:
    return compose(
        "## Misprints",
        """The structures follow the corrected forms. We worked from the papers' text without their
        figures, so some of these may be errors of transcription.""",
        table(["Paper", "Place", "Printed", "Should be"], _MISPRINTS))
