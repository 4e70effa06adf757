// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/coding/block_code.h"
#include "modem/coding/bytes.h"

#include <gnuradio/dmtfft/transform.h>

namespace gr::dmtfft {

constexpr std::size_t max_copies = 32;
//! The signs of the training symbols from this one on cover a message. Bare repeats would add up
//! to peaks.
constexpr std::size_t cover_sequence = 500;

struct control_shape {
    std::size_t bytes = 0;      //!< of the message; none take no symbols
    std::size_t symbols = 0;    //!< in all
    std::size_t parity = 0;     //!< in version 1: bytes in each Reed-Solomon codeword
    std::size_t coded_bits = 0; //!< in version 2: before any repetition
};

//! A short message that must arrive without any knowledge of the line: a CRC, a code, and QPSK on
//! all tones.
class control_block
{
public:
    virtual ~control_block() = default;

    virtual void encode(const control_shape& shape, byte_view message) = 0;
    //! One symbol of the message last encoded or decoded.
    virtual void write_symbol(std::size_t index, std::span<cfloat> tones) const = 0;

    //! Sets the shape, and forgets what was received.
    virtual void reset(const control_shape& shape) = 0;
    //! Adds one equalised symbol, weighting each tone by its SNR.
    virtual void
    read_symbol(std::size_t index, std::span<const cfloat> tones, std::span<const float> snr) = 0;
    //! From what has been read: the message, valid until the next call, or no bytes.
    virtual byte_view decode() = 0;
};

//! A pair's first bit negates the real part of the cover, and its second the imaginary part.
inline cfloat covered_pair(byte_view coded, std::size_t pair, cfloat cover)
{
    const int bits = coded[pair / 4] >> (pair % 4 * 2);
    return { cover.real() * static_cast<float>(1 - 2 * (bits & 1)),
             cover.imag() * static_cast<float>(1 - (bits & 2)) };
}

//! std::clamp() would branch on the sign, which is random.
inline float limited(float value, float most)
{
    return std::copysign(std::min(std::abs(value), most), value);
}

//! The nearest point of unit-power QPSK.
inline cfloat nearest_qpsk(cfloat value)
{
    constexpr float level = 0.70710678F;
    return { std::copysign(level, value.real()), std::copysign(level, value.imag()) };
}

} // namespace gr::dmtfft
