// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line/noise.h"

#include <atomic>

namespace gr::dmtfft {

enum class doppler_spectrum {
    classical, //!< Clarke's: rays from all around; the Doppler is the largest shift
    gaussian,  //!< Watterson's: the Doppler is the spread, two standard deviations
};

/*!
 * The complex gain of one Rayleigh path, as a sum of equal rays of random phase.
 *
 * Each ray takes its shift from its own equally likely slice of the spectrum, so a single run has
 * the spectrum's autocorrelation, and its mean power is exact.
 */
class scattered_gain
{
public:
    scattered_gain(doppler_spectrum spectrum, double power, seed_source& seeds);

    //! Moves on by this many periods of the Doppler frequency, and returns the gain there.
    std::complex<double> advance(double periods);

private:
    struct ray {
        double shift; //!< over the Doppler frequency
        std::complex<double> phasor, turn = 1;
    };

    std::vector<ray> d_rays;
    double d_periods = 0; //!< what the turns stand for
};

/*!
 * Paths that fade independently, with a mean power gain of 1 together.
 *
 * A delay need not be a whole number of samples. Its error is below -55 dB up to 0.46 of the
 * sample rate, for which every path comes `lead` samples late.
 */
class multipath_fading
{
public:
    static constexpr std::size_t lead = 24;

    explicit multipath_fading(const line_options& options);

    void apply(line_signal signal);
    //! Any thread may call it. The gains go on from where they are.
    void set_doppler_hz(double doppler_hz);
    //! For how many samples the output outlasts the input.
    std::size_t tail() const { return d_tail; }

private:
    struct path {
        convolver delay_i, delay_q;
        scattered_gain scattered;
        double steady;       //!< the direct ray of a Rice path
        cfloat from{}, to{}; //!< the gain at the ends of this segment
        std::vector<float> i{}, q{};
    };

    void start_segment();

    double d_sample_rate_hz;
    std::atomic<double> d_doppler = 0; //!< in cycles per sample
    std::vector<path> d_paths;
    std::size_t d_tail = 0;
    // The gains run in straight lines through segments of this many samples.
    int d_segment = 0, d_elapsed = 0;
};

inline bool has_fading(const line_options& options)
{
    return !options.fading.empty() || !options.paths.empty();
}

} // namespace gr::dmtfft
