// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/coding/block_code.h"
#include "modem/coding/bytes.h"

#include <gnuradio/dmtfft/transform.h>

#include <optional>

namespace gr::dmtfft {

constexpr std::size_t max_copies = 32;

struct control_shape {
    std::size_t bytes = 0; //!< of the message; none take no symbols
    std::size_t parity = 0;
    std::size_t copies = 1;

    code_layout layout() const { return plan_code(bytes == 0 ? 0 : bytes + crc_bytes, parity); }
    //! The symbols in one copy.
    std::size_t rows(std::size_t tones) const
    {
        return (4 * layout().coded_bytes() + tones - 1) / tones;
    }
    std::size_t symbols(std::size_t tones) const { return rows(tones) * copies; }
};

/*!
 * A short message that must arrive without any knowledge of the line: CRC, Reed-Solomon, then
 * QPSK on all tones, several times. Each copy is rotated in frequency, so that every bit meets
 * a good tone, and follows the last in time, so that an impulse spares some.
 */
class control_block
{
public:
    control_block(std::size_t tones, std::uint32_t crc_seed);

    void encode(const control_shape& shape, byte_view message);
    //! One symbol of the message last encoded or decoded.
    void write_symbol(std::size_t index, std::span<cfloat> tones) const;

    //! Sets the shape, and forgets what was received.
    void reset(const control_shape& shape);
    //! Adds one equalised symbol, weighting each tone by its SNR.
    void read_symbol(std::size_t index, std::span<const cfloat> tones, std::span<const float> snr);
    //! The message, valid until the next call, or no bytes if its CRC fails.
    byte_view decode();

    //! The fewest copies, from 3, that put nearly every bit on two tones that carry data.
    static std::size_t copies_for(std::span<const int> bits);

private:
    template <typename Visitor>
    void for_each_tone(std::size_t index, Visitor visit) const;

    std::size_t d_tones;
    std::uint32_t d_crc_seed;
    control_shape d_shape;
    std::size_t d_rows = 0;
    code_layout d_layout;
    block_code d_code;
    byte_vector d_message;
    byte_vector d_coded;
    std::vector<cfloat> d_sums;
    mutable std::vector<cfloat> d_cover;
};

//! The nearest point of unit-power QPSK.
inline cfloat nearest_qpsk(cfloat value)
{
    constexpr float level = 0.70710678F;
    return { std::copysign(level, value.real()), std::copysign(level, value.imag()) };
}

} // namespace gr::dmtfft
