// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/line_options.h>

#include <span>

namespace gr::dmtfft {

/*!
 * Samples a real signal again on the receiver's clock, as motion stretches it; output 0 coincides
 * with input 0.
 *
 * The interpolator is a Kaiser-windowed sinc, tabulated at 512 phases with straight lines between
 * them. Its error is below -90 dB up to 0.49 of the sample rate.
 */
class clock_offset
{
public:
    static constexpr std::size_t lookahead = 160;
    static constexpr std::size_t phases = 512;

    //! One side of the interpolator, at `phases` points to a sample.
    static const std::vector<double>& kernel();
    static bool is_needed(const line_options& options);

    explicit clock_offset(const line_options& options);

    //! Replaces the samples by those that the other clock takes.
    void resample(std::vector<float>& samples);

private:
    void update_step();

    double d_offset, d_wander, d_wander_radians_per_sample;
    double d_sway = 0, d_sway_radians_per_sample = 0;
    std::vector<float> d_input;   //!< from the first tap of the next output on
    std::uint64_t d_position = 0; //!< in input samples, fixed point
    std::uint64_t d_step = 0;
    std::uint64_t d_outputs = 0;
};

} // namespace gr::dmtfft
