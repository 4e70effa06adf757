// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/equalizer_kernels.h"

#include <span>

namespace gr::dmtfft {

/*!
 * The difference terms of a window: x[-i] - x[size - i] for i = 1, 2, ...
 * A complex sample is two floats wide and gives two terms.
 */
void difference_terms(const float* window, std::size_t size, int width, std::span<float> terms);

//! Known symbols, and what arrived for them.
class training_set
{
public:
    training_set(std::size_t symbols, std::size_t tones, std::size_t terms);

    std::size_t symbols() const { return d_symbols; }
    std::span<cfloat> received(std::size_t m) { return { &d_received[m * d_row], d_tones }; }
    std::span<cfloat> sent(std::size_t m) { return { &d_sent[m * d_row], d_tones }; }
    std::span<float> differences(std::size_t m)
    {
        return std::span(d_differences).subspan(m * d_terms, d_terms);
    }

private:
    std::size_t d_symbols;
    std::size_t d_tones;
    std::size_t d_row;
    std::size_t d_terms;
    std::vector<cfloat> d_received;
    std::vector<cfloat> d_sent;
    std::vector<float> d_differences;
};

struct training_result {
    //! How far each symbol was turned from the fitted channel.
    std::vector<rotation> drift;
    std::vector<bool> kept;  //!< false for a symbol that an impulse spoilt
    double taps_gain_db = 0; //!< what the difference terms add to the mean SNR
    double score = 0;        //!< mean over the tones of ln(1 + SNR / 10)
};

//! How one symbol differs from what was sent.
struct symbol_error {
    rotation drift;
    float centre_tone = 0; //!< of a complex signal: where the drift's phase is best known
    float surprise = 0;    //!< its error power over the usual one
    float damage = 0;      //!< about 1 or more if the decisions are mere guesses
    float snr_sum = 0;     //!< of the tones, as sent
    float snr_moment = 0;  //!< likewise, each times its tone squared

    float common_rad() const { return drift.phase_rad + drift.slope_rad * centre_tone; }
    bool ruined() const { return damage > 0.7F || (damage > 0.35F && surprise > 4); }
};

/*!
 * Van Acker's per-tone equaliser: T taps from one FFT output and T - 1 real differences that all
 * tones share. A rotor turns the whole output.
 *
 * Training is least squares. Tracking is LMS on the differences whitened once for all tones,
 * which converges as RLS would at a cost that is linear in T.
 *
 * For each symbol: fill received() and differences(); equalize(); fill sent() with the known or
 * decided values; measure(); adapt().
 */
class tone_equalizer
{
public:
    //! `terms` is T - 1 for a real signal and twice that for a complex one, which alone can
    //! have a phase common to all tones.
    tone_equalizer(std::span<const int> tones, std::size_t terms, bool real);

    //! Uses at most one term for every four symbols. `thorough` repeats the fit, to follow drift.
    training_result train(training_set& set, bool thorough = true);

    std::span<cfloat> received() { return { d_received.data(), d_tones }; }
    std::span<float> differences() { return d_differences; }
    std::span<cfloat> sent() { return { d_sent.data(), d_tones }; }

    //! Unbiased: a tone comes out at the level at which it was sent. The rotor's phase is added.
    std::span<const cfloat> equalize(rotation rotor = {});
    symbol_error measure() const;
    //! `drift` is the part of the error that the caller corrects. The SNRs average about
    //! `memory_symbols`.
    void adapt(rotation drift = {}, int memory_symbols = 256);

    //! For symbol_error::damage: each tone's squared distance between points, or 0 to ignore it.
    void set_spacing(std::span<const float> distance_squared);

    std::span<const float> snr() const { return { d_state.snr.data(), d_tones }; }
    std::vector<float> snr_db() const;
    //! What a tone is multiplied by on its way from the transmitter's IFFT to our FFT's output.
    std::vector<cfloat> channel() const;
    cfloat channel(std::size_t i) const { return { d_state.channel_re[i], d_state.channel_im[i] }; }
    //! Trained on and adapted to, since the last training.
    std::size_t symbols() const { return d_symbols; }

private:
    void whiten(std::span<const float> differences, float* out) const;
    symbol_error summarise(const error_sums& sums) const;

    void find_whitening(training_set& set, const std::vector<bool>& kept, std::size_t terms);
    void fit(training_set& set, const training_result& result);
    //! Finds the noise of the fit, then each symbol's drift and whether it is an outlier.
    void assess(training_set& set, training_result& result);
    double mean_log_snr(double offset, double scale) const;

    std::size_t d_tones;
    bool d_real;
    equalizer_state d_state;
    std::vector<float> d_whitening; //!< terms by terms
    std::vector<cfloat> d_received;
    std::vector<cfloat> d_equalized;
    std::vector<cfloat> d_sent;
    std::vector<float> d_differences;
    std::vector<float> d_white;
    std::size_t d_judged_tones = 0;
    std::size_t d_symbols = 0;
};

//! Replaces each value by the mean of those within `reach` places.
void smooth(std::span<float> values, std::size_t reach);

} // namespace gr::dmtfft
