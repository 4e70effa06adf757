// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/mapping/point_layout.h"

#include <cstdint>
#include <memory>
#include <span>

namespace gr::dmtfft {

constexpr int max_word_coded_bits = 65536;

//! The length of the LDPC codeword on these points.
int word_coded_bits(const size_histogram& sizes, code_choice code);
//! The bytes of a word that pass through the code. A message shorter than the code's least is left
//! out.
std::size_t word_message_bytes(std::size_t coded_bits, int rate);
//! What word_codec::data_bytes() is for these points. It never falls when a point is added.
std::size_t word_data_bytes(const size_histogram& sizes, code_choice code);

struct word_result {
    bool converged = false; //!< says nothing of the uncoded bits: that takes the caller's CRC
    int iterations = 0;
    int raw_errors = 0; //!< coded bits that the decoder changed; an erased one counts half
    int raw_bits = 0;   //!< of how many; 0 if they cannot be counted, as when it did not converge
};

/*!
 * One codeword on a row of points: the interleaved LDPC code, Gray labels and trellis shaping.
 *
 * The caller scrambles the bytes, so that points have a mean energy of 1, and adds a CRC.
 * Shaping gains less on few points: 256 of them have 0.35 dB more energy.
 * Storage only grows: nothing is allocated once a word of each shape has passed.
 */
class word_codec
{
public:
    word_codec();
    word_codec(word_codec&&) noexcept;
    word_codec& operator=(word_codec&&) noexcept;
    ~word_codec();

    //! Each point has 1 to 15 bits, and the word at most max_word_coded_bits.
    void configure(std::span<const std::uint8_t> bits_of_each_point, code_choice code);
    std::size_t points() const;
    std::size_t data_bytes() const;

    //! The spans have exactly data_bytes() and points() items, here and below.
    void encode(std::span<const std::uint8_t> bytes, std::span<cfloat> points);

    /*!
     * `points` are equalised without bias: what was sent, plus noise of variance 1 / snr.
     * An SNR of 0 erases a point. `reference` may be empty, or the same as `points`. It gets the
     * points that were sent, or the nearest ones if the decoder did not converge.
     */
    word_result decode(std::span<const cfloat> points,
                       std::span<const float> snr,
                       std::span<std::uint8_t> bytes,
                       std::span<cfloat> reference = {});

private:
    class implementation;
    std::unique_ptr<implementation> d_implementation;
};

} // namespace gr::dmtfft
