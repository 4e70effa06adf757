// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/symbols.h"

namespace gr::dmtfft {

/*!
 * What a receiver knows of the line. On each tone the model is Y + sum(f[i] u[i]) = H X + noise,
 * with Y the transform's output and u the whitened difference terms, which all tones share.
 *
 * Estimators make and update it; the equaliser only reads it. Rows are padded.
 */
struct channel_estimate {
    static constexpr float lowest_reported_snr = 1e-3F;
    static constexpr int most_complex_terms = 62;

    //! `most_terms` is T - 1 for T taps on a real signal, and twice that on a complex one.
    channel_estimate(std::span<const int> tone_numbers, std::size_t most_terms, bool real);

    std::size_t tones;
    std::size_t size; //!< padded
    std::size_t most_terms;
    bool real;               //!< only a complex signal can have a phase common to all tones
    std::size_t terms = 0;   //!< in use
    std::size_t symbols = 0; //!< that it rests on

    aligned_vector<float> tone;
    aligned_vector<float> channel_re, channel_im; //!< H
    aligned_vector<float> weights_re, weights_im; //!< f, one row for each term
    std::vector<float> whitening;                 //!< terms by terms
    aligned_vector<float> noise;
    aligned_vector<float> snr; //!< at gain 1

    //! What a tone is multiplied by on its way from the transmitter's IFFT to our FFT's output.
    cfloat channel(std::size_t i) const { return { channel_re[i], channel_im[i] }; }
    std::vector<cfloat> channel() const;
    std::span<const float> tone_snr() const { return { snr.data(), tones }; }
    std::vector<float> snr_db() const;
};

//! Replaces each value by the mean of those within `reach` places, at most 7.
void smooth(std::span<float> values, std::size_t reach);

} // namespace gr::dmtfft
