// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/channel/equalizer.h"

#include "common/checks.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::dmtfft {

void difference_terms(const float* window, std::size_t size, int width, std::span<float> terms)
{
    const float* end = window + size * width;
    for (std::ptrdiff_t i = 1; i <= std::ssize(terms); ++i) {
        terms[i - 1] = window[-i] - end[-i];
    }
}

void smooth(std::span<float> values, std::size_t reach)
{
    const std::vector<float> before(values.begin(), values.end());
    for (std::size_t i = 0; i < values.size(); ++i) {
        const std::size_t first = i - std::min(i, reach);
        const std::size_t end = std::min(values.size(), i + reach + 1);
        values[i] = std::accumulate(before.data() + first, before.data() + end, 0.0F) /
                    static_cast<float>(end - first);
    }
}

tone_equalizer::tone_equalizer(std::span<const int> tones, std::size_t terms, bool real)
    : d_tones(in_range("the number of tones", tones.size(), 1, 65536)),
      d_real(real),
      d_received(padded_tones(d_tones)),
      d_equalized(d_received),
      d_sent(d_received),
      d_differences(in_range("the number of difference terms", terms, 0, real ? 31 : 62)),
      d_white(terms)
{
    auto& s = d_state;
    s.size = padded_tones(d_tones);
    for (auto* row : { &s.tone,
                       &s.channel_re,
                       &s.channel_im,
                       &s.snr,
                       &s.tolerance,
                       &s.rotor_re,
                       &s.rotor_im }) {
        row->resize(s.size);
    }
    s.noise.assign(s.size, 1);
    s.taps_re.resize(s.size * terms);
    s.taps_im.resize(s.size * terms);
    std::ranges::copy(tones, s.tone.begin());
}

void tone_equalizer::whiten(std::span<const float> differences, float* out) const
{
    const std::size_t terms = d_state.terms;
    for (std::size_t i = 0; i < terms; ++i) {
        const float* row = &d_whitening[i * terms];
        out[i] = std::clamp(
            std::inner_product(row, row + terms, differences.begin(), 0.0F), -1e6F, 1e6F);
    }
}

std::span<const cfloat> tone_equalizer::equalize(rotation rotor)
{
    whiten(d_differences, d_white.data());
    equalizer_kernels::set_rotor(d_state, rotor);
    equalizer_kernels::equalize(d_state, d_received.data(), d_white.data(), d_equalized.data());
    return { d_equalized.data(), d_tones };
}

symbol_error tone_equalizer::summarise(const error_sums& sums) const
{
    const double w0 = sums.weight[0] + 1.0;
    const double w1 = sums.weight[1];
    const double w2 = sums.weight[2] * 1.001 + 1.0; // one strong tone cannot fix two unknowns
    symbol_error error;
    if (d_real) {
        error.drift.slope_rad = static_cast<float>(sums.phase[1] / w2);
    } else {
        const double slope = (w0 * sums.phase[1] - w1 * sums.phase[0]) / (w0 * w2 - w1 * w1);
        error.drift = { static_cast<float>((sums.phase[0] - w1 * slope) / w0),
                        static_cast<float>(slope) };
        error.centre_tone = static_cast<float>(w1 / w0);
    }
    error.surprise = sums.surprise / static_cast<float>(d_tones);
    error.damage = sums.damage / static_cast<float>(std::max<std::size_t>(d_judged_tones, 1));
    error.snr_sum = sums.weight[0];
    error.snr_moment = sums.weight[2];
    return error;
}

symbol_error tone_equalizer::measure() const
{
    return summarise(equalizer_kernels::measure(d_state, d_equalized.data(), d_sent.data()));
}

void tone_equalizer::adapt(rotation drift, int memory_symbols)
{
    // Steps of 1 / n continue the least-squares fit; their floors then follow the line.
    const auto count = static_cast<float>(std::max<std::size_t>(++d_symbols, 16));
    const auto white = std::span(d_white).first(d_state.terms);
    const float size = std::inner_product(white.begin(), white.end(), white.begin(), 0.0F);
    const float excess = std::max(1.0F, size / static_cast<float>(2 * white.size() + 4));
    equalizer_kernels::adapt(d_state,
                             d_equalized.data(),
                             d_sent.data(),
                             d_white.data(),
                             drift,
                             { .channel = 1 / std::min(count, 192.0F),
                               .taps = 1 / (std::min(count, 1024.0F) * excess),
                               .noise = 1 / std::min(count, static_cast<float>(memory_symbols)) });
}

void tone_equalizer::set_spacing(std::span<const float> distance_squared)
{
    d_judged_tones = 0;
    for (std::size_t i = 0; i < d_tones; ++i) {
        // A value that falls anywhere in a square of side d misses its centre by d^2 / 6.
        d_state.tolerance[i] = distance_squared[i] > 0 ? 6 / distance_squared[i] : 0;
        d_judged_tones += distance_squared[i] > 0 ? 1 : 0;
    }
}

std::vector<float> tone_equalizer::snr_db() const
{
    std::vector<float> values(d_tones);
    std::ranges::transform(
        snr(), values.begin(), [](float ratio) { return 10 * std::log10(std::max(ratio, 1e-3F)); });
    return values;
}

std::vector<cfloat> tone_equalizer::channel() const
{
    std::vector<cfloat> values(d_tones);
    for (std::size_t i = 0; i < d_tones; ++i) {
        values[i] = channel(i);
    }
    return values;
}

} // namespace gr::dmtfft
