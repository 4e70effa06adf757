// SPDX-License-Identifier: GPL-3.0-or-later
#include "line/clock_offset.h"

#include "common/checks.h"
#include "line/kernels.h"

#include <volk/volk_alloc.hh>

#include <cmath>
#include <numbers>

namespace gr::dmtfft {
namespace {

constexpr std::size_t sinc_taps = 2 * clock_offset::lookahead;
constexpr int position_bits = 44; // after the point; leaves room for a million samples per call
constexpr int sinc_phase_bits = 9;
constexpr std::uint64_t wander_hold = 64; // samples between updates of the step

//! For each phase its taps, then their differences to the next phase.
volk::vector<float> make_sinc_table()
{
    constexpr std::size_t phases = 1U << sinc_phase_bits;
    constexpr double beta = 10;
    // One side of the kernel, at the spacing of the phases.
    std::vector<double> kernel(clock_offset::lookahead * phases + 1, 1.0);
    const double peak = std::cyl_bessel_i(0.0, beta);
    for (std::size_t i = 1; i < kernel.size(); ++i) {
        const double angle = std::numbers::pi * double(i) / phases;
        const double edge = double(i) / double(kernel.size() - 1);
        const double window = std::cyl_bessel_i(0.0, beta * std::sqrt(1 - edge * edge)) / peak;
        kernel[i] = window * std::sin(angle) / angle;
    }
    volk::vector<float> table(2 * phases * sinc_taps);
    for (std::size_t phase = 0; phase < phases; ++phase) {
        for (std::size_t tap = 0; tap < sinc_taps; ++tap) {
            const auto at = long((clock_offset::lookahead - 1 - tap) * phases + phase);
            const double value = kernel[std::abs(at)];
            table[2 * phase * sinc_taps + tap] = float(value);
            table[(2 * phase + 1) * sinc_taps + tap] = float(kernel[std::abs(at + 1)] - value);
        }
    }
    return table;
}

const volk::vector<float>& sinc_table()
{
    static const auto table = make_sinc_table();
    return table;
}

} // namespace

clock_offset::clock_offset(const line_options& options)
    : d_offset(1e-6 * in_range("clock_ppm", options.clock_ppm, -10000, 10000)),
      d_wander(1e-6 * in_range("wander_ppm", options.wander_ppm, 0, 1000)),
      d_wander_radians_per_sample(2 * std::numbers::pi / options.sample_rate_hz /
                                  in_range("wander_period_s", options.wander_period_s, 1e-3, 1e6)),
      d_input(lookahead - 1)
{
    sinc_table();
}

void clock_offset::update_step()
{
    const double middle = double(d_outputs) + 0.5 * wander_hold;
    const double step = 1 + d_offset + d_wander * std::sin(d_wander_radians_per_sample * middle);
    d_step = std::llround(std::ldexp(step, position_bits));
}

void clock_offset::resample(std::vector<float>& samples)
{
    constexpr int fraction_bits = position_bits - sinc_phase_bits;
    constexpr std::uint64_t one_phase = std::uint64_t{ 1 } << fraction_bits;
    const float* table = sinc_table().data();
    d_input.insert(d_input.end(), samples.begin(), samples.end());
    samples.clear();
    while ((d_position >> position_bits) + sinc_taps <= d_input.size()) {
        const std::size_t phase = (d_position >> fraction_bits) % (1U << sinc_phase_bits);
        const float* taps = table + 2 * phase * sinc_taps;
        const float fraction = float(std::int64_t(d_position % one_phase)) / float(one_phase);
        samples.push_back(dot_interpolated(
            &d_input[d_position >> position_bits], taps, taps + sinc_taps, fraction, sinc_taps));
        if (d_outputs % wander_hold == 0) {
            update_step();
        }
        ++d_outputs;
        d_position += d_step;
    }
    const std::uint64_t used = d_position >> position_bits;
    d_input.erase(d_input.begin(), d_input.begin() + long(used));
    d_position -= used << position_bits;
}

} // namespace gr::dmtfft
