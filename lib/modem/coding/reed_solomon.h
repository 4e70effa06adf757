// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <span>

namespace gr::dmtfft {

/*!
 * The systematic Reed-Solomon code of DSL: GF(256) by x^8 + x^4 + x^3 + x^2 + 1, roots from
 * alpha^0, highest power first, shortened to any length.
 *
 * Objects of one strength share their tables, so only the first allocates. Thread-safe.
 */
class reed_solomon
{
public:
    static constexpr int max_length = 255;
    static constexpr int max_parity_bytes = 64;

    //! An even number. With 0, both directions do nothing.
    explicit reed_solomon(int parity_bytes);
    int parity_bytes() const { return d_parity_bytes; }

    //! Fills the last parity_bytes() from the rest.
    void encode(std::span<std::uint8_t> codeword) const;
    //! The number of bytes corrected, or -1 and the word untouched.
    int decode(std::span<std::uint8_t> codeword) const;

private:
    class tables;

    int d_parity_bytes;
    const tables* d_tables = nullptr;
};

//! How much less SNR a full-length code needs than uncoded QAM, at an error rate of 1e-7.
double coding_gain_db(int parity_bytes);

} // namespace gr::dmtfft
