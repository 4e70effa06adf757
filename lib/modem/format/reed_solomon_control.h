// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/control_block.h"

namespace gr::dmtfft {

//! Version 1: several copies of a Reed-Solomon block. Each copy is rotated in frequency, so that
//! every bit meets a good tone, and follows the last in time, so that an impulse spares some.
class reed_solomon_control final : public control_block
{
public:
    reed_solomon_control(std::size_t tones, std::uint32_t crc_seed);

    static control_shape
    shape(std::size_t tones, std::size_t bytes, std::size_t parity, std::size_t copies);
    //! The fewest copies, from 3, that put nearly every bit on two tones that carry data.
    static std::size_t copies_for(std::span<const int> bits);

    void encode(const control_shape& shape, byte_view message) override;
    void write_symbol(std::size_t index, std::span<cfloat> tones) const override;
    void reset(const control_shape& shape) override;
    void read_symbol(std::size_t index,
                     std::span<const cfloat> tones,
                     std::span<const float> snr) override;
    byte_view decode() override;

private:
    template <typename Visitor>
    void for_each_tone(std::size_t index, Visitor visit) const;

    std::size_t d_tones;
    std::uint32_t d_crc_seed;
    control_shape d_shape;
    std::size_t d_rows = 0; //!< the symbols in one copy
    code_layout d_layout;
    block_code d_code;
    byte_vector d_message;
    byte_vector d_coded;
    std::vector<cfloat> d_sums;
    mutable std::vector<cfloat> d_cover;
};

} // namespace gr::dmtfft
