// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/tracker.h"

#include "modem/channel/lms_estimator.h"
#include "modem/sync/dc_residual.h"
#include "modem/sync/frame_timing.h"

namespace gr::dmtfft {
namespace {

//! Longer than an impulse lasts. After that, it is the line that has changed.
constexpr int longest_impulse_symbols = 8;

// A symbol is equalised again if its common phase adds 5 % to the noise, and is twice its own
// deviation.
constexpr float tolerated_phase_noise = 0.05F;
constexpr float phase_significance = 2;
constexpr float largest_turn_rad = 1;

} // namespace

tracker::tracker(const profile& link, clock_correction mode, receiver_front_end& front)
    : d_link(link),
      d_front(front),
      d_demodulator(link, front),
      d_estimate(link.tones, difference_count(link), link.real),
      d_loop(link.fft_size, link.symbol_samples()),
      d_resampling(link, mode)
{
}

void tracker::start(const symbol_clock& clock, channel_estimate estimate, bool taps_matter)
{
    d_estimate = std::move(estimate);
    d_loop.start(clock);
    d_resampling.start(d_loop, d_estimate, taps_matter);
    d_outliers = 0;
    choose_filter();
}

void tracker::choose_filter()
{
    d_front.set_coarse(std::ranges::max(d_estimate.tone_snr()) < receiver_front_end::coarse_snr);
}

void tracker::skip(std::size_t symbols)
{
    choose_filter();
    d_loop.skip(symbols);
}

symbol_error tracker::read_symbol(frame_reader& reader, int noise_memory_symbols)
{
    using trust = reference_symbol::trust;
    const equalized_symbol& symbol =
        d_demodulator.demodulate(d_loop.clock(), d_resampling.on(), d_estimate);
    if (const float phase = pilot_phase(reader.pilots()); phase != 0) {
        d_demodulator.turn_back(phase, d_estimate);
    }
    const reference_symbol reference = reader.decide(symbol);
    const auto measure = [&] {
        return measure_error(d_estimate, symbol.points, reference.points, reference.spacing);
    };
    symbol_error error = measure();
    // All the tones know the phase better than the pilots did.
    if (reference.kind != trust::tentative && phase_shows(error)) {
        d_demodulator.turn_back(std::clamp(error.common_rad(), -largest_turn_rad, largest_turn_rad),
                                d_estimate);
        if (reference.decided) {
            reader.decide(symbol);
        }
        error = measure();
    }
    reader.take(symbol);

    d_outliers = error.outlier() ? d_outliers + 1 : 0;
    if (!error.erased()) {
        const bool impulse = d_outliers > 0 && d_outliers <= longest_impulse_symbols;
        if (reference.kind != trust::tentative && !impulse) {
            learn(reference, error.drift, noise_memory_symbols);
        }
        d_loop.steer(error, -symbol.rotor.phase_rad);
        d_resampling.update(d_loop, error);
    }
    d_loop.advance();
    return error;
}

bool tracker::phase_shows(const symbol_error& error) const
{
    const float phase = error.common_rad();
    return phase * phase * error.snr_sum >
           tolerated_phase_noise * static_cast<float>(d_estimate.tones) + phase_significance;
}

//! What the pilots say that the symbol should be turned back by, if they know better than the loop.
float tracker::pilot_phase(pilot_set pilots) const
{
    const equalized_symbol& symbol = d_demodulator.symbol();
    cfloat sum;
    double snr = 0;
    for (std::size_t i = 0; i < pilots.positions.size(); ++i) {
        const std::size_t row = pilots.positions[i];
        sum += symbol.snr[row] * symbol.points[row] * std::conj(pilots.values[i]);
        snr += symbol.snr[row];
    }
    // Wiener's weight, between the pilots' noise and how far the carrier usually strays.
    const double strays = 2 * snr * d_loop.phase_variance();
    return strays > 1 ? static_cast<float>(std::arg(sum) * strays / (1 + strays)) : 0;
}

void tracker::learn(const reference_symbol& reference, rotation drift, int noise_memory_symbols)
{
    const equalized_symbol& symbol = d_demodulator.symbol();
    if (!d_link.real) {
        radio_errors& radio = d_front.radio();
        dc_residual residual(d_link);
        residual.add(d_loop.clock(), symbol, reference.points, d_estimate);
        residual.report(radio, radio.current().dc, false);
        if (reference.kind == reference_symbol::trust::random) {
            radio.observe_moments(d_front.moments(), static_cast<double>(d_estimate.tones) / 2);
        }
    }
    adapt(d_estimate, symbol, reference.points, drift, noise_memory_symbols);
}

} // namespace gr::dmtfft
