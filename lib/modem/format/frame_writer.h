// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/control_block.h"
#include "modem/format/frame_format.h"
#include "modem/mapping/constellation.h"

namespace gr::dmtfft {

//! The tones of each symbol of one frame.
class frame_writer
{
public:
    explicit frame_writer(const profile& link);

    //! For the frames that start from now on. The table must be fitted.
    void set_loading(const loading_table& table);
    //! Fills in the header's table_id and request_bytes. A probe takes no payload.
    void start(frame_header header, byte_view request, byte_view payload);

    std::size_t symbols() const { return d_payload_start + d_payload_symbols; }
    void write_symbol(std::size_t index, std::span<cfloat> tones);

private:
    void write_overhead(std::size_t index, std::span<cfloat> tones);

    profile d_link;
    std::vector<cfloat> d_preamble;
    std::vector<std::size_t> d_pilots;
    std::vector<cfloat> d_pilot_values;
    std::vector<std::size_t> d_notches;
    byte_vector d_packed_table;
    constellation_codec d_codec;

    frame_header d_header;
    byte_vector d_packed_header;
    control_block d_header_block;
    control_block d_table_block;
    control_block d_request_block;
    block_code d_code;
    byte_vector d_coded;
    std::size_t d_payload_start = 0;
    std::size_t d_payload_symbols = 0;
};

} // namespace gr::dmtfft
