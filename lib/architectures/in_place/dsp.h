// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/in_place/in_place.h"

namespace gr::dmtfft {

/*!
 * Lakhzouri and Renfors's transform for signal processors.
 *
 * The frame is split into two of half the size, again and again, until the blocks fit a processor.
 * Each block is then transformed in place, by decimation in frequency, and put in order by a table.
 */
struct dsp_design {
    static constexpr std::size_t usual_block_size = 1024;

    //! The architecture is dsp_radix2 or dsp_radix4.
    dsp_design(const std::string& architecture, std::size_t size, std::size_t largest_block);

    in_place_builder builder(direction dir) const;
    //! The bin at each position, before the table is applied.
    std::vector<std::uint32_t> order() const;
    //! As one processor that runs all blocks on one butterfly.
    hardware_cost cost(const word_format* format) const;

    std::size_t splits() const { return std::countr_zero(size / block_size); }
    std::int64_t block_cycles() const;
    std::int64_t split_cycles() const;
    std::int64_t cycles() const;

    int digit_bits;
    std::size_t size;
    std::size_t block_size;
};

architecture dsp_architecture(const std::string& name);

} // namespace gr::dmtfft
