// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/word_plan.h"
#include "modem/mapping/constellation.h"

namespace gr::dmtfft {

//! One frame of data, as it was sent or as it arrived.
struct recorded_frame {
    frame_header header;
    loading_table table;        //!< the bits and gains on air
    std::size_t cell_bytes = 0; //!< each has a CRC of its own

    // A row of tones for each symbol of the payload.
    std::vector<cfloat> points{}; //!< at gain 1
    //! The nearest point's bits as a decoder gets them. Uncoded bits of version 2 are left out,
    //! since they are decided only after decoding.
    std::vector<std::uint16_t> labels{};
    std::vector<std::uint8_t> label_bits{}; //!< 0 where a tone carries no data

    byte_vector payload{}; //!< the cells before coding, or after decoding with the damaged ones
};

//! Keeps the payloads that pass one end of a link, so that the two ends can be compared afterwards.
class payload_recorder
{
public:
    //! Symbol 0 starts a frame. `snr` is empty at the transmitter.
    void add_symbol(const frame_header& header,
                    const loading_table& table,
                    std::size_t index,
                    std::span<const cfloat> points,
                    std::span<const float> snr = {});
    void add_cells(byte_view cells);
    //! A frame that is not `real` was only guessed to be there, and is forgotten.
    void end_frame(bool real);

    std::vector<recorded_frame> take_frames();

private:
    void start_frame(const frame_header& header, const loading_table& table);
    void label_gray(std::size_t index, std::span<const float> snr);
    void label_dsl(std::span<const cfloat> points);

    std::vector<recorded_frame> d_frames;
    bool d_open = false;
    word_plan d_plan;
    std::vector<point_layout> d_layouts; //!< by size, from 1 bit
    std::optional<constellation_codec> d_dsl_codec;
    std::vector<cfloat> d_nearest;
    byte_vector d_bits;
};

} // namespace gr::dmtfft
