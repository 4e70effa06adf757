// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/word_plan.h"

namespace gr::dmtfft {

struct point_row {
    std::vector<cfloat> points;
    std::vector<float> snr;
};

//! One slot of a version-2 payload, from its data points to its words' bytes.
struct received_slot {
    struct word {
        byte_vector bytes; //!< descrambled
        word_result result;
    };

    std::size_t index = 0;
    point_row symbols;         //!< one after another, at gain 1
    bool wants_points = false; //!< decoding replaces them by those that were sent
    std::vector<word> words;   //!< at least one for each lane
};

//! Decodes slots in any order. Each thread needs its own.
class slot_decoder
{
public:
    void decode(const word_plan& plan, const frame_header& header, received_slot& slot);

private:
    word_codecs d_codecs;
    point_row d_lane; //!< one of several
};

} // namespace gr::dmtfft
