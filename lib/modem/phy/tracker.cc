// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/tracker.h"

#include "modem/dsp/modulator.h"
#include "modem/sync/dc_residual.h"

namespace gr::dmtfft {
namespace {

// Second-order loops. They can be wide: every tone measures the same two numbers, so the noise
// that they add is about the first gain over the number of tones.
constexpr double timing_gain = 0.25;
constexpr double stretch_gain = 0.02;
constexpr double phase_gain = 0.8;
constexpr double carrier_gain = 0.04;

// Longer than an impulse lasts. After that, it is the line that has changed.
constexpr int patience_symbols = 8;

} // namespace

tracker::tracker(const profile& link,
                 clock_correction mode,
                 receiver_front_end& front,
                 tone_equalizer& equalizer)
    : d_link(link), d_mode(mode), d_front(front), d_equalizer(equalizer)
{
}

void tracker::start(const symbol_clock& clock, bool taps_matter)
{
    d_clock = clock;
    d_taps_matter = taps_matter;
    d_surprises = 0;
    d_creeping = false;
    d_mean_stretch = clock.stretch;
    d_mean_fraction = std::abs(clock.fraction);
    d_mean_carrier_rad = clock.carrier_rad;
    double sum = 0;
    double moment = 0;
    for (std::size_t i = 0; i < d_link.tones.size(); ++i) {
        sum += d_equalizer.snr()[i];
        moment += double{ d_equalizer.snr()[i] } * d_link.tones[i] * d_link.tones[i];
    }
    d_resampling = needs_resampler(sum, moment);
    choose_filter();
}

bool tracker::needs_resampler(double snr_sum, double snr_moment) const
{
    if (d_mode != clock_correction::automatic) {
        return d_mode == clock_correction::resampler;
    }
    // A rotor leaves tone k with interference of (pi k stretch)^2 / 3. Nor can it follow what a
    // fraction of a sample does to the interference between symbols.
    const auto tones = static_cast<double>(d_link.tones.size());
    const double interference = snr_moment * std::pow(std::numbers::pi * d_mean_stretch, 2) / 3;
    const bool off_grid = d_mean_fraction > 0.05 || std::abs(d_mean_stretch) > 2e-6;
    return interference > 0.02 * tones || (off_grid && (d_taps_matter || snr_sum > 1e3 * tones));
}

void tracker::choose_filter()
{
    d_front.set_coarse(std::ranges::max(d_equalizer.snr()) < receiver_front_end::coarse_snr);
}

void tracker::skip(std::size_t symbols)
{
    choose_filter();
    // The loops' own jitter would add up over the gap.
    symbol_clock steady = d_clock;
    steady.stretch = (d_clock.stretch + d_mean_stretch) / 2;
    steady.advance(static_cast<double>(symbols) * d_link.symbol_samples());
    steady.stretch = d_clock.stretch;
    d_clock = steady;
}

std::span<const cfloat> tracker::demodulate()
{
    const int width = sample_width(d_link);
    const auto differences = d_equalizer.differences();
    const int history = static_cast<int>(differences.size()) / width;
    const float* window = d_front.read(
        d_clock, -history, history + d_link.fft_size + d_link.zero_padding, d_resampling);
    d_front.analyse(window, false, d_equalizer.received());
    difference_terms(window, d_link.fft_size, width, differences);
    d_rotor = { 0,
                d_resampling ? 0
                             : static_cast<float>(two_pi * d_clock.fraction / d_link.fft_size) };
    return d_equalized = d_equalizer.equalize(d_rotor);
}

void tracker::turn_back(float phase_rad)
{
    d_rotor.phase_rad -= phase_rad;
    d_equalizer.equalize(d_rotor);
}

bool tracker::turn_back_if_worthwhile(const symbol_error& error)
{
    const float phase = error.common_rad();
    const bool shows =
        phase * phase * error.snr_sum > 0.05F * static_cast<float>(d_link.tones.size()) + 2;
    if (shows) {
        turn_back(std::clamp(phase, -1.0F, 1.0F));
    }
    return shows;
}

symbol_error tracker::measure_known()
{
    const symbol_error error = d_equalizer.measure();
    return turn_back_if_worthwhile(error) ? d_equalizer.measure() : error;
}

float tracker::pilot_phase(std::span<const std::size_t> positions,
                           std::span<const cfloat> values) const
{
    cfloat sum;
    double snr = 0;
    for (std::size_t i = 0; i < positions.size(); ++i) {
        const float weight = d_equalizer.snr()[positions[i]];
        sum += weight * d_equalized[positions[i]] * std::conj(values[i]);
        snr += weight;
    }
    // Wiener's weight, between the pilots' noise and how far the carrier usually strays.
    const double strays = 2 * snr * d_phase_variance;
    return strays > 1 ? static_cast<float>(std::arg(sum) * strays / (1 + strays)) : 0;
}

void tracker::steer(const symbol_error& error)
{
    const double period = d_link.symbol_samples();
    const double late = std::clamp(error.drift.slope_rad * d_link.fft_size / two_pi, -0.5, 0.5);
    const double phase = std::clamp<double>(error.common_rad() - d_rotor.phase_rad, -1, 1);
    d_clock.move(-timing_gain * late);
    d_clock.change_stretch(-stretch_gain * late / period);
    // Moving the window turns a band that is off centre; the carrier loop takes that back.
    const double turned = two_pi * late * error.centre_tone / d_link.fft_size;
    d_clock.phase_rad += phase_gain * phase - timing_gain * turned;
    d_clock.carrier_rad += (carrier_gain * phase - stretch_gain * turned) / period;
    d_phase_variance += (phase * phase - d_phase_variance) / 16;
    d_mean_fraction += (std::abs(d_clock.fraction) - d_mean_fraction) / 16;
    d_mean_stretch += (d_clock.stretch - d_mean_stretch) / 64;
    d_mean_carrier_rad += (d_clock.carrier_rad - d_mean_carrier_rad) / 64;
    d_resampling = d_resampling || needs_resampler(error.snr_sum, error.snr_moment);

    // Clocks a few parts in a billion apart move the window by little during a probe, but by
    // far more than noise does.
    const double jitter = d_link.fft_size / two_pi / std::sqrt(2 * error.snr_moment + 1);
    d_creeping = d_creeping ||
                 (d_mode == clock_correction::automatic && d_mean_fraction > 6 * jitter + 1e-4);
}

void tracker::learn(const symbol_error& error, lesson what, int memory_symbols)
{
    d_surprises = error.surprise > 4 ? d_surprises + 1 : 0;
    if (!error.ruined()) {
        if (what != lesson::timing && (d_surprises == 0 || d_surprises > patience_symbols)) {
            if (!d_link.real) {
                dc_residual residual(d_link);
                residual.add(d_clock, d_rotor, d_equalized, d_equalizer.sent(), d_equalizer);
                residual.report(d_front.radio(), false);
            }
            if (!d_link.real && what == lesson::radio) {
                d_front.radio().observe_moments(d_front.moments(),
                                                static_cast<double>(d_link.tones.size()) / 2);
            }
            d_equalizer.adapt(error.drift, memory_symbols);
        }
        steer(error);
    }
    d_clock.advance(d_link.symbol_samples());
}

} // namespace gr::dmtfft
