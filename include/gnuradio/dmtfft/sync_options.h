// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <vector>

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
    //! Takes the carrier offset out of complex samples: alone, up to half a tone.
    bool correct_carrier = false;
    //! The profile's tones, with which the encoder's training resolves whole tones too.
    std::vector<int> training_tones{};
    bool pass_tags = false; //!< each to the first vector that ends after its sample
};

} // namespace gr::dmtfft
