// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line/noise.h"

#include <atomic>

namespace gr::dmtfft {

//! The transmitter's amplifier: it compresses the magnitude and keeps the phase (Rapp's model).
class power_amplifier
{
public:
    explicit power_amplifier(const line_options& options);
    void apply(line_signal signal) const;

private:
    float d_bias;
    float d_per_saturated_power = 0; //!< 0: linear
};

//! The difference between two radios' oscillators: offset, drift and phase noise.
class carrier_offset
{
public:
    carrier_offset(const line_options& options, seed_source& seeds);
    void apply(line_signal signal);
    //! From any thread. The drift so far stays on top.
    void set_hz(double carrier_hz);

private:
    double d_rate_hz;
    std::atomic<double> d_wanted = 0;
    double d_taken = 0, d_frequency = 0, d_drift, d_phase = 0; //!< in cycles and samples
    float d_step_rms;
    gaussian_noise d_noise;
    std::vector<float> d_steps;
};

//! The receiver's amplifier, mixer and converter.
class front_end
{
public:
    //! The RMS is that of one component at the input.
    front_end(const line_options& options, double input_rms, double input_bias);
    void apply(line_signal signal);

    //! Of one component, referred to the input.
    double quantisation_variance() const;
    std::uint64_t clipped() const { return d_clipped; }

private:
    void convert(std::span<float> samples);

    float d_gain, d_q_from_q, d_q_from_i;
    cfloat d_dc;
    float d_full_scale = 0; //!< 0: no converter
    float d_step = 0;       //!< 0: no quantisation
    std::atomic<std::uint64_t> d_clipped = 0;
};

} // namespace gr::dmtfft
