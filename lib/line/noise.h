// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line/convolver.h"
#include "line/kernels.h"

#include <gnuradio/dmtfft/line_options.h>

#include <random>

namespace gr::dmtfft {

//! Deals out seeds, so that each source of noise has a stream of its own.
using seed_source = std::mt19937_64;

//! In [0, 1). The standard's distributions differ between libraries.
inline double draw_uniform(std::mt19937_64& generator)
{
    return double(generator() >> 11U) * 0x1p-53;
}

//! A stretch of signal by components. A real signal has an empty q.
struct line_signal {
    std::span<float> i, q;
};

//! White Gaussian noise.
class gaussian_noise
{
public:
    explicit gaussian_noise(seed_source& seeds);
    void add(std::span<float> out, float rms);

private:
    generator_state d_state{};
    std::array<float, 1024> d_drawn{};
    std::size_t d_used = d_drawn.size();
};

//! Gaussian noise through a filter.
class coloured_noise
{
public:
    coloured_noise(std::span<const float> taps, seed_source& seeds);
    void add(std::span<float> out, float white_rms);

private:
    gaussian_noise d_source;
    convolver d_filter;
    std::vector<float> d_white;
};

//! Crosstalk density over the transmit density, from the usual 1 % worst-case formulas.
double crosstalk_coupling(const line_options& options, double frequency_hz);

class burst_source
{
public:
    //! The reference is the received signal's RMS in one component.
    burst_source(const impulse_noise& options,
                 double sample_rate_hz,
                 double reference_rms,
                 seed_source& seeds);
    void add(line_signal signal);

private:
    double pause();

    gaussian_noise d_i, d_q;
    std::mt19937_64 d_timing;
    float d_rms;
    double d_duration, d_pause; //!< in samples
    bool d_random;
    double d_start;
    std::int64_t d_now = 0;
};

class interferer_source
{
public:
    interferer_source(const interferer& options,
                      double sample_rate_hz,
                      double reference_rms,
                      seed_source& seeds);
    void add(line_signal signal);

private:
    std::mt19937_64 d_modulation;
    double d_centre, d_width; //!< in cycles per sample
    std::int64_t d_start, d_stop, d_dwell;
    std::complex<double> d_phasor, d_turn;
    std::int64_t d_now = 0, d_until_hop = 0;
};

} // namespace gr::dmtfft
