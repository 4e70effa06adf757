// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/frame_plan.h"
#include "modem/mapping/preamble.h"

namespace gr::dmtfft {

//! All of a frame that is not data: what a writer sends, and what a reader knows once it has
//! decoded the control blocks.
class known_symbols
{
public:
    explicit known_symbols(const profile& link);

    //! Of the header, the table or the request.
    control_block& block(section part);
    //! Any symbol but those of a data payload.
    void write(const frame_header& header,
               const frame_plan& plan,
               std::size_t index,
               std::span<cfloat> tones);

private:
    preamble d_preamble;
    control_block d_header;
    control_block d_table;
    control_block d_request;
};

} // namespace gr::dmtfft
