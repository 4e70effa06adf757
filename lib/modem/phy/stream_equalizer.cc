// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/stream_equalizer.h"

#include "common/checks.h"
#include "modem/channel/equalizer.h"
#include "modem/channel/lms_estimator.h"
#include "modem/channel/training_fit.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::dmtfft {
namespace {

constexpr double full_turn_rad = 2 * std::numbers::pi;

rotation advanced(rotation from, rotation by, float weight = 1)
{
    return {
        static_cast<float>(std::remainder(from.phase_rad + weight * by.phase_rad, full_turn_rad)),
        static_cast<float>(std::remainder(from.slope_rad + weight * by.slope_rad, full_turn_rad))
    };
}

//! Values whose powers would overflow are as useless as NaN.
template <typename T>
void copy_usable(std::span<const T> from, std::span<T> to)
{
    std::ranges::transform(from, to.begin(), [](T x) { return std::norm(x) < 1e30F ? x : T{}; });
}

} // namespace

stream_equalizer::stream_equalizer(
    const profile& link, const loading_table& table, int taps, int training_symbols, bool gray)
    : d_link(link),
      d_terms((in_range("taps", taps, 1, 32) - 1) * (link.real ? 1 : 2)),
      d_training_symbols(in_range("training_symbols", training_symbols, 2, 4096)),
      d_codec(link, table, false, gray),
      d_finder(d_codec, d_training_symbols),
      d_estimate(link.tones, d_terms, link.real),
      d_received(tones(), d_terms),
      d_output(tones(), d_terms),
      d_decided(tones()),
      d_recent(in_range<std::size_t>(
                   "training_symbols", d_training_symbols, 2, (1 << 24) / link.tones.size()),
               tones(),
               d_terms),
      d_lateness(d_training_symbols),
      d_spacing(tones())
{
    if (d_training_symbols < 4 * d_terms) {
        refuse("training_symbols is {}; {} taps need at least {}",
               training_symbols,
               taps,
               4 * d_terms);
    }
    reset();
}

void stream_equalizer::reset()
{
    d_estimate = { d_link.tones, d_terms, d_link.real };
    d_codec.reset();
    set_loading(d_codec.loading());
    d_finder.reset();
    d_searched = 0;
    d_symbols = 0;
    d_popped = 0;
}

void stream_equalizer::set_loading(const loading_table& fitted)
{
    d_codec.set_loading(fitted);
    d_spacing.set_loading(fitted.bits, fitted.gains);
}

double stream_equalizer::slope_rad(std::int64_t samples) const
{
    return full_turn_rad * static_cast<double>(samples % d_link.fft_size) / d_link.fft_size;
}

void stream_equalizer::push(std::span<const cfloat> tones,
                            std::span<const float> differences,
                            std::int64_t moved)
{
    if (d_symbols > 0) {
        copy_usable<cfloat>(tones, d_received.bins);
        copy_usable<float>(differences, d_received.differences);
        track(moved);
        return;
    }
    const std::size_t slot = d_searched++ % d_training_symbols;
    copy_usable<cfloat>(tones, d_recent.received(slot).bins);
    copy_usable<float>(differences, d_recent.received(slot).differences);
    d_late += moved;
    d_lateness[slot] = d_late;
    if (d_finder.ends_training(d_recent.received(slot).bins)) {
        train();
    }
}

void stream_equalizer::train()
{
    const std::size_t total = d_training_symbols;
    const auto slot = [&](std::size_t index) { return (d_searched + index) % total; };
    const auto late = [&](std::size_t index) { return d_lateness[slot(index)] - d_late; };
    // Symbols from before the stream began or the window settled are left out.
    std::size_t first = total - 1;
    while (first > 0 && total - first < d_searched &&
           std::abs(late(first - 1)) <= d_link.prefix / 2) {
        --first;
    }
    training_set set(total - first, tones(), d_terms);
    for (std::size_t m = 0; m < set.symbols(); ++m) {
        set.received(m) = d_recent.received(slot(first + m));
        d_codec.training(first + m, set.sent(m));
        const double slope = slope_rad(late(first + m));
        for (std::size_t row = 0; slope != 0 && row < tones(); ++row) {
            set.sent(m)[row] *= cfloat(std::polar(1.0, slope * d_link.tones[row]));
        }
    }
    training_result fit = fit_training(set, d_link.tones, d_link.real);
    d_estimate = std::move(fit.estimate);
    const std::vector<rotation>& drift = fit.drift;
    d_turned = drift.back();
    d_turn_rate = advanced({}, advanced(drift.back(), drift.front(), -1), 1.0F / drift.size());

    for (std::size_t index = 0; index < total; ++index) {
        std::ranges::fill(d_recent.sent(index), 0);
        if (index >= first) {
            const rotation moved{ 0, static_cast<float>(slope_rad(late(index))) };
            equalize(d_estimate,
                     set.received(index - first),
                     -advanced(drift[index - first], moved),
                     d_output);
            d_recent.sent(index) = d_output.points;
        }
    }
    d_symbols = total;
}

void stream_equalizer::track(std::int64_t moved)
{
    d_turned =
        advanced(advanced(d_turned, d_turn_rate), { 0, static_cast<float>(slope_rad(moved)) });
    equalize(d_estimate, d_received, -d_turned, d_output);
    d_codec.decode(d_output.points, d_decided);
    const symbol_error error = measure_error(d_estimate, d_output.points, d_decided, d_spacing);
    if (!error.erased()) {
        // A second-order loop, critically damped, that settles in about twenty symbols.
        d_turned = advanced(d_turned, error.drift, 0.3F);
        d_turn_rate = advanced(d_turn_rate, error.drift, 0.025F);
        adapt(d_estimate, d_output, d_decided, error.drift);
    }
    ++d_symbols;
}

std::span<const cfloat> stream_equalizer::pop()
{
    const std::uint64_t index = d_popped++;
    return index < d_training_symbols ? d_recent.sent(index) : d_output.points;
}

} // namespace gr::dmtfft
