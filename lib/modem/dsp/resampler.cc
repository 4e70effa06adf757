// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/dsp/resampler.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::dmtfft {
namespace {

//! Bessel's I0 of beta * sqrt(square). The library's is slow enough to delay a receiver's start.
double kaiser(double beta, double square)
{
    double term = 1;
    double sum = 1;
    for (int i = 1; i < 18; ++i) {
        term *= beta * beta * square / (4 * i * i);
        sum += term;
    }
    return sum;
}

double windowed_sinc(double time, double half_length, double beta)
{
    const double angle = std::numbers::pi * time;
    const double sinc = std::abs(angle) < 1e-9 ? 1 : std::sin(angle) / angle;
    return sinc * kaiser(beta, 1 - time * time / (half_length * half_length));
}

std::size_t taps_for(double band_edge, double accuracy_db)
{
    // Kaiser's formula, for a transition from the band's edge to its image.
    const double taps = (accuracy_db - 8) / 14.4 / std::max(1 - 2 * band_edge, 1e-3);
    const auto vectors = static_cast<std::size_t>(std::ceil(taps / sample_kernels::max_lanes));
    return std::min(vectors * sample_kernels::max_lanes, resampler::max_taps);
}

} // namespace

resampler::resampler(double band_edge, double accuracy_db)
    : d_taps(taps_for(band_edge, accuracy_db)), d_rows((phases + 1) * 2 * d_taps)
{
    constexpr double step = 1e-4;
    const double beta = 0.1102 * (accuracy_db - 8.7);
    const double peak = kaiser(beta, 1);
    const double half = static_cast<double>(d_taps) / 2;
    for (std::size_t phase = 0; phase <= phases; ++phase) {
        float* row = &d_rows[phase * 2 * d_taps];
        for (std::size_t j = 0; j < d_taps; ++j) {
            const double time =
                static_cast<double>(phase) / phases - (static_cast<double>(j) + 1 - half);
            const double before = windowed_sinc(time - step, half, beta) / peak;
            const double after = windowed_sinc(time + step, half, beta) / peak;
            row[j] = static_cast<float>((before + after) / 2);
            row[d_taps + j] = static_cast<float>((after - before) / (2 * step));
        }
    }
}

double resampler::snr_limit(double frequency) const
{
    const float* midway = &d_rows[phases * d_taps];
    double gain = 0;
    for (std::size_t j = 0; j < d_taps / 2; ++j) {
        const double time = static_cast<double>(j) + 0.5;
        gain += 2 * midway[d_taps / 2 + j] * std::cos(2 * std::numbers::pi * frequency * time);
    }
    return 1 / ((gain - 1) * (gain - 1) + 1e-12);
}

} // namespace gr::dmtfft
