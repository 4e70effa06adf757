// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/payload_codec.h"

namespace gr::dmtfft {

//! The words of one parity group as they are decoded. It delivers cells in order, so those after a
//! lost one wait for the parity.
class cell_group
{
public:
    struct shape {
        std::size_t cell_bytes;
        std::size_t payload_bytes; //!< from this group's first cell to the end of the frame
        std::size_t data_words;
        std::size_t parity_words;
    };

    void start(const shape& group);
    //! Takes the next word's bytes. Returns whether they passed a CRC, or have none.
    bool add(byte_view word, payload_sink& sink, payload_result& result);
    //! Restores what the parity can, and delivers the rest.
    void finish(payload_sink& sink, payload_result& result);

private:
    std::size_t cells() const;
    std::span<std::uint8_t> word(std::size_t index);
    byte_view cell(std::size_t index);
    bool restore(std::size_t index);
    void deliver(payload_sink& sink, payload_result& result);

    shape d_shape{};
    byte_vector d_words;
    std::vector<bool> d_good; //!< of each word so far
    std::size_t d_delivered = 0;
};

} // namespace gr::dmtfft
