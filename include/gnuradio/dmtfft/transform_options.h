// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/word_format.h>

#include <memory>
#include <string>
#include <vector>

namespace gr::dmtfft {

//! Which structure computes a transform, and in what arithmetic.
struct transform_options {
    std::string architecture = "fast";
    //! Bit-true word lengths; null means floating point.
    std::shared_ptr<const word_format> format{};
    //! The bins in use, or empty for all. A structure that prunes may leave the others at zero.
    std::vector<int> tones{};
};

} // namespace gr::dmtfft
