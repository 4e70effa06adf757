// SPDX-License-Identifier: GPL-3.0-or-later
#include "line/noise.h"

#include "common/checks.h"
#include "line/response.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::dmtfft {
namespace {

constexpr double longest_time_s = 1e6;

double relative_rms(double level_db, double reference_rms)
{
    return reference_rms * std::pow(10, in_range("level_db", level_db, -200, 100) / 20);
}

} // namespace

gaussian_noise::gaussian_noise(seed_source& seeds)
{
    std::ranges::generate(d_state, [&] { return std::uint32_t(seeds()); });
}

void gaussian_noise::add(std::span<float> out, float rms)
{
    while (!out.empty()) {
        if (d_used == d_drawn.size()) {
            draw_gaussians(d_state, d_drawn.data(), d_drawn.size());
            d_used = 0;
        }
        const std::size_t count = std::min(out.size(), d_drawn.size() - d_used);
        const float* drawn = &d_drawn[d_used];
        for (std::size_t n = 0; n < count; ++n) {
            out[n] += rms * drawn[n];
        }
        d_used += count;
        out = out.subspan(count);
    }
}

coloured_noise::coloured_noise(std::span<const float> taps, seed_source& seeds)
    : d_source(seeds), d_filter(taps)
{
}

void coloured_noise::add(std::span<float> out, float white_rms)
{
    d_white.assign(out.size(), 0);
    d_source.add(d_white, white_rms);
    d_filter.add(d_white, out);
}

double crosstalk_coupling(const line_options& options, double frequency_hz)
{
    constexpr double metres_per_foot = 0.3048;
    const double f = std::abs(frequency_hz);
    const auto share = [](int disturbers) { return std::pow(disturbers / 49.0, 0.6); };
    const double near = share(options.next_disturbers) * f * std::sqrt(f) / 1.13e13;
    if (options.fext_disturbers == 0) {
        return near;
    }
    const double feet = path_length_m(options.sections) / metres_per_foot;
    return near + 8e-20 * share(options.fext_disturbers) * feet * f * f *
                      cable_power_gain(options.sections, f);
}

burst_source::burst_source(const impulse_noise& options,
                           double sample_rate_hz,
                           double reference_rms,
                           seed_source& seeds)
    : d_i(seeds),
      d_q(seeds),
      d_timing(seeds()),
      d_rms(float(relative_rms(options.level_db, reference_rms))),
      d_duration(sample_rate_hz *
                 in_range("duration_s", options.duration_s, 1 / sample_rate_hz, longest_time_s)),
      d_pause(sample_rate_hz *
                  in_range("period_s", options.period_s, options.duration_s, longest_time_s) -
              d_duration),
      d_random(options.random),
      d_start(sample_rate_hz * in_range("start_s", options.start_s, 0, longest_time_s))
{
    d_start += d_random ? pause() : 0;
}

double burst_source::pause()
{
    return d_random ? -d_pause * std::log1p(-draw_uniform(d_timing)) : d_pause;
}

void burst_source::add(line_signal signal)
{
    const auto length = std::int64_t(signal.i.size());
    while (std::llround(d_start) - d_now < length) {
        const std::int64_t from = std::max<std::int64_t>(std::llround(d_start) - d_now, 0);
        const std::int64_t to = std::llround(d_start + d_duration) - d_now;
        const std::int64_t count = std::min(to, length) - from;
        d_i.add(signal.i.subspan(from, count), d_rms);
        if (!signal.q.empty()) {
            d_q.add(signal.q.subspan(from, count), d_rms);
        }
        if (to > length) {
            break;
        }
        d_start += d_duration + pause();
    }
    d_now += length;
}

interferer_source::interferer_source(const interferer& options,
                                     double sample_rate_hz,
                                     double reference_rms,
                                     seed_source& seeds)
    : d_modulation(seeds()),
      d_centre(
          in_range("frequency_hz", options.frequency_hz, -sample_rate_hz / 2, sample_rate_hz / 2) /
          sample_rate_hz),
      d_width(in_range("bandwidth_hz", options.bandwidth_hz, 0, sample_rate_hz / 2) /
              sample_rate_hz),
      d_start(
          std::llround(sample_rate_hz * in_range("start_s", options.start_s, 0, longest_time_s))),
      d_stop(std::llround(sample_rate_hz * in_range("stop_s",
                                                    options.stop_s.value_or(longest_time_s),
                                                    options.start_s,
                                                    longest_time_s))),
      // Long enough on each frequency that the hops add little to the width.
      d_dwell(std::llround(4 / std::max(d_width, 1e-9))),
      d_phasor(std::polar(std::numbers::sqrt2 * relative_rms(options.level_db, reference_rms),
                          2 * std::numbers::pi * draw_uniform(d_modulation)))
{
}

void interferer_source::add(line_signal signal)
{
    const auto length = std::int64_t(signal.i.size());
    const std::int64_t end = std::min(length, d_stop - d_now);
    for (std::int64_t n = std::max<std::int64_t>(d_start - d_now, 0); n < end; ++n) {
        if (d_until_hop-- == 0) {
            const double frequency = d_centre + d_width * (draw_uniform(d_modulation) - 0.5);
            d_turn = std::polar(1.0, 2 * std::numbers::pi * frequency);
            d_until_hop = d_dwell - 1;
        }
        signal.i[n] += float(d_phasor.real());
        if (!signal.q.empty()) {
            signal.q[n] += float(d_phasor.imag());
        }
        d_phasor *= d_turn;
    }
    d_now += length;
}

} // namespace gr::dmtfft
