// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <span>

namespace gr::dmtfft {

//! How far apart rising tones lie, but for notches: no more than a quarter of the gaps are wider.
inline int usual_tone_step(std::span<const int> tones)
{
    for (int step = 1;; ++step) {
        std::size_t wider = 0;
        for (std::size_t i = 1; i < tones.size(); ++i) {
            wider += tones[i] - tones[i - 1] > step ? 1 : 0;
        }
        if (4 * wider <= tones.size()) {
            return step;
        }
    }
}

} // namespace gr::dmtfft
