// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

namespace gr::dmtfft {

//! The settings of correlation sync. Lengths are in samples.
struct sync_options {
    int averaging = 16; //!< symbols, centred on the one being cut out
    int suffix = 0;
    int overlap = 0;
    //! How early the window starts. Unset: a quarter of the prefix that the overlap leaves.
    std::optional<int> backoff{};
    //! How far tracking moves the window in one symbol. Unset: likewise, but at least 1.
    std::optional<int> search{};
    int taps = 1; //!< of the per-tone equaliser, which needs taps - 1 difference terms
    //! Correlates the steps from sample to sample. On a long copper pair, the low-frequency
    //! transients between symbols are otherwise stronger than the tones.
    bool high_pass = false;
};

} // namespace gr::dmtfft
