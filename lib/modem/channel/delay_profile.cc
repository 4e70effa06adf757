// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/channel/delay_profile.h"

#include "modem/channel/equalizer_kernels.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace gr::dmtfft {
namespace {

//! Noise exceeds twice its mean at one delay in seven, and then by little.
constexpr float noise_floor_ratio = 2;
//! Spread over the guard, for paths that were faded or too weak to see: 30 dB down.
constexpr float unseen_share = 1e-3F;
//! As is usual, the RMS spread counts paths down to 20 dB below the strongest.
constexpr float counted_share = 0.01F;
//! Among windows without interference the middle one wins. This is what the guard's edge costs.
constexpr double off_centre_cost = 1e-5;
constexpr int trial_windows = 32; //!< either way

} // namespace

delay_profile::delay_profile(int fft_size, range guard)
    : d_size(fft_size),
      d_guard(guard),
      d_forward(make_complex_transform(fft_size, direction::forward)),
      d_inverse(make_complex_transform(fft_size, direction::inverse)),
      d_in(fft_size),
      d_correlation(fft_size)
{
}

void delay_profile::start(std::span<const int> tones,
                          std::span<const float> weights,
                          range resolved)
{
    d_tones = tones;
    d_resolved = resolved;
    d_snapshots = 0;
    d_power.assign(resolved.last - resolved.first + 1, 0);
    d_window.resize(tones.size());
    const auto span = static_cast<float>(tones.back() - tones.front() + 2);
    for (std::size_t c = 0; c < tones.size(); ++c) {
        const float rise = std::sin(std::numbers::pi_v<float> *
                                    static_cast<float>(tones[c] - tones.front() + 1) / span);
        d_window[c] = weights[c] * rise * rise / static_cast<float>(tones.size());
    }
    std::ranges::fill(d_in, 0);
}

void delay_profile::add(std::span<const cfloat> response)
{
    for (std::size_t c = 0; c < response.size(); ++c) {
        d_in[d_tones[c] + (d_tones[c] < 0 ? d_size : 0)] = d_window[c] * response[c];
    }
    d_inverse->execute(d_in, d_correlation);
    std::size_t at = place(d_resolved.first);
    for (float& power : d_power) {
        power += std::norm(d_correlation[at]);
        at = at + 1 == d_correlation.size() ? 0 : at + 1;
    }
    ++d_snapshots;
}

void delay_profile::finish(float noise)
{
    const float floor =
        noise_floor_ratio * noise * static_cast<float>(d_snapshots) *
        std::inner_product(d_window.begin(), d_window.end(), d_window.begin(), 0.0F);
    const auto peak = std::ranges::max_element(d_power);
    d_strongest = d_resolved.first + static_cast<int>(peak - d_power.begin());
    const float counted = std::max(counted_share * *peak, floor);
    double total = equalizer_kernels::tiny_power;
    double m0 = total, m1 = 0, m2 = 0;
    for (int i = 0; i < std::ssize(d_power); ++i) {
        d_power[i] = std::max(d_power[i] - floor, 0.0F);
        total += d_power[i];
        const double power = d_power[i] > counted ? d_power[i] : 0;
        m0 += power;
        m1 += power * i;
        m2 += power * i * i;
    }
    // Hann's window gives a single path a variance of a third of the resolution squared.
    const double resolution = static_cast<double>(d_size) / (d_tones.back() - d_tones.front() + 2);
    d_spread =
        std::sqrt(std::max(m2 / m0 - std::pow(m1 / m0, 2) - resolution * resolution / 3, 0.0));

    std::ranges::fill(d_in, 0);
    for (int i = 0; i < std::ssize(d_power); ++i) {
        d_in[place(d_resolved.first + i)] = d_power[i] = static_cast<float>(d_power[i] / total);
    }
    for (int delay = d_guard.first; delay <= d_guard.last; ++delay) {
        d_in[place(delay)] += unseen_share / static_cast<float>(d_guard.last - d_guard.first + 1);
    }
    d_forward->execute(d_in, d_correlation);
    const float scale = 1 / d_correlation[0].real();
    for (cfloat& value : d_correlation) {
        value *= scale;
    }
}

// A path that lies d samples outside the guard turns 2 d / size of its power into interference.
double delay_profile::interference(int advance) const
{
    float sum = 0;
    for (int i = 0; i < std::ssize(d_power); ++i) {
        const int delay = d_resolved.first + i + advance;
        sum += d_power[i] *
               static_cast<float>(std::max({ d_guard.first - delay, delay - d_guard.last, 0 }));
    }
    return 2.0 * sum / d_size;
}

int delay_profile::best_advance() const
{
    const int guard = d_guard.last - d_guard.first + 1;
    const int stride = (guard + trial_windows - 1) / trial_windows;
    double middle = (d_guard.first + d_guard.last) / 2.0;
    double total = 0;
    for (int i = 0; i < std::ssize(d_power); ++i) {
        middle -= d_power[i] * (d_resolved.first + i);
        total += d_power[i];
    }
    int best = 0;
    double least = INFINITY;
    for (int advance = -guard / stride * stride; total > 0.5 && advance <= guard;
         advance += stride) {
        const double cost =
            interference(advance) + off_centre_cost * std::pow(2 * (advance - middle) / guard, 2);
        if (cost < least) {
            least = cost;
            best = advance;
        }
    }
    return best;
}

} // namespace gr::dmtfft
