// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/transform.h>
#include <gnuradio/dmtfft/word_format.h>

#include <array>

namespace gr::dmtfft {

//! What happened to one frame in a bit-true transform.
struct frame_report {
    //! How many stages halved it. As fractions of full scale, output = DFT(input) / 2^exponent.
    int exponent = 0;
    //! Components that saturated or wrapped: at the input, then in stage 1, 2, ...
    std::array<std::uint32_t, word_format::max_stages + 1> overflows{};
};

//! The coefficients of one multiplier, in the order in which it reads them.
struct twiddle_rom {
    int stage; //!< counted from 1
    int lane;
    std::vector<cword> words;
};

//! A bit-true complex transform on integer words, in natural order. One thread at a time.
class DMTFFT_API word_transform
{
public:
    word_transform() = default;
    virtual ~word_transform() = default;
    word_transform(const word_transform&) = delete;
    word_transform& operator=(const word_transform&) = delete;

    //! Transforms one frame for each report. Input words must fit the format's input width.
    virtual void
    execute(std::span<const cword> in, std::span<cword> out, std::span<frame_report> reports) = 0;
};

//! Throws std::invalid_argument unless the options name a format and a butterfly structure.
DMTFFT_API std::unique_ptr<word_transform>
make_word_transform(std::size_t size, direction dir, const transform_options& options);

} // namespace gr::dmtfft
