// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/tracker.h"

#include "modem/channel/equalizer.h"
#include "modem/channel/lms_estimator.h"
#include "modem/sync/dc_residual.h"
#include "modem/sync/frame_timing.h"

namespace gr::dmtfft {
namespace {

//! Longer than an impulse lasts. After that, it is the line that has changed.
constexpr int impulse_run_symbols = 8;

// A symbol is equalised again if its common phase adds 5 % to the noise, and is twice its own
// deviation.
constexpr float tolerated_phase_noise = 0.05F;
constexpr float phase_significance = 2;
constexpr float largest_turn_rad = 1;
//! The two parts of a drift, each over twice its variance, sum to this by chance once in 150 times.
constexpr float drift_significance = 5;
//! Soft points show only a share of a phase error. Restoring more than threefold would let their
//! noise into the loops, which then slow down instead.
constexpr float least_restored_share = 1.0F / 3;

} // namespace

tracker::tracker(const profile& link, clock_correction mode, receiver_front_end& front)
    : d_link(link),
      d_front(front),
      d_demodulator(link, front),
      d_estimate(link.tones, difference_count(link), link.real),
      d_loop(link.fft_size, link.symbol_samples()),
      d_resampling(link, mode),
      d_replayed(link.tones.size(), difference_count(link)),
      d_pilots_only(link.tones.size()),
      d_no_spacing(link.tones.size())
{
}

void tracker::start(const symbol_clock& clock, const channel_estimate& estimate, bool taps_matter)
{
    d_estimate = estimate;
    d_loop.start(clock);
    d_resampling.start(d_loop, d_estimate, taps_matter);
    d_outliers = 0;
    d_swing = {};
    choose_filter();
}

void tracker::choose_filter()
{
    d_front.set_coarse(std::ranges::max(d_estimate.tone_snr()) < receiver_front_end::coarse_snr);
}

void tracker::skip(std::ptrdiff_t symbols)
{
    choose_filter();
    d_loop.skip(symbols);
}

symbol_error tracker::read_symbol(frame_reader& reader, int noise_memory_symbols)
{
    using trust = reference_symbol::trust;
    const equalized_symbol& symbol =
        d_demodulator.demodulate(d_loop.clock(), d_resampling.on(), d_estimate);
    const pilot_set pilots = reader.pilots();
    if (const float phase = pilot_phase(pilots); phase != 0) {
        d_demodulator.turn_back(phase, d_estimate);
    }
    const reference_symbol reference = reader.decide(symbol);
    const auto measure = [&] {
        symbol_error error =
            measure_error(d_estimate, symbol.points, reference.points, reference.spacing);
        const float slope = std::max(reference.share, least_restored_share);
        error.drift = { error.drift.phase_rad / slope, error.drift.slope_rad / slope };
        return error;
    };
    symbol_error error = measure();
    // All the tones know the phase better than the pilots did.
    if (reference.kind >= trust::soft && phase_shows(error, reference.share)) {
        d_demodulator.turn_back(std::clamp(error.common_rad(), -largest_turn_rad, largest_turn_rad),
                                d_estimate);
        if (reference.decided) {
            reader.decide(symbol);
        }
        error = measure();
    }
    const bool awaits_word = reference.kind == trust::soft || reference.kind == trust::none;
    if (awaits_word && reference.decoded_later) {
        keep_reading();
    }
    const bool drifted = reference.kind == trust::soft && reader.failing() && pull_in(pilots);
    const auto references = reader.take(symbol, error.noise_ratio);

    const bool usable = !error.erased() && reference.kind != trust::none;
    if (usable && reference.kind >= trust::training) {
        d_swing.add(error.noise_ratio);
    }
    const bool impulse = !awaits_word && is_impulse(error);
    if (usable && !impulse && reference.kind >= trust::soft && !d_link.real) {
        if (!awaits_word) {
            observe_dc(d_loop.clock(), d_front.radio().current().dc, symbol, reference.points);
        }
        if (reference.kind != trust::training) {
            d_front.radio().observe_moments(d_front.moments(),
                                            static_cast<double>(d_estimate.tones) / 2);
        }
    }
    if (usable && !impulse && reference.kind >= trust::training) {
        adapt(d_estimate, symbol, reference.points, error.drift, noise_memory_symbols);
    }
    if (awaits_word && (!usable || drifted)) {
        d_loop.hold();
    } else if (usable) {
        d_loop.steer(error, -symbol.rotor.phase_rad);
        d_resampling.update(d_loop, error);
    }
    d_loop.advance();
    learn_decoded(references);
    return error;
}

// Soft points cannot tell a drift of more than a quarter of their spacing. Pilots can.
bool tracker::pull_in(pilot_set pilots)
{
    if (pilots.positions.size() < 2) {
        return false;
    }
    const equalized_symbol& symbol = d_demodulator.symbol();
    for (std::size_t i = 0; i < pilots.positions.size(); ++i) {
        d_pilots_only[pilots.positions[i]] = pilots.values[i];
    }
    const symbol_error error =
        measure_error(d_estimate, symbol.points, d_pilots_only, d_no_spacing);
    const float phase = error.common_rad() - symbol.rotor.phase_rad;
    const float slope = error.drift.slope_rad;
    const bool drifted =
        phase * phase * error.snr_sum + slope * slope * error.snr_moment > drift_significance;
    if (drifted) {
        d_loop.correct(error, -symbol.rotor.phase_rad);
    }
    return drifted;
}

bool tracker::is_impulse(const symbol_error& error)
{
    d_outliers = error.outlier() ? d_outliers + 1 : 0;
    return d_outliers > 0 && d_outliers <= impulse_run_symbols;
}

void tracker::keep_reading()
{
    const std::size_t place = d_waiting++ % max_decoded_references;
    if (place == d_readings.size()) {
        d_readings.push_back({ d_demodulator.received() });
    }
    reading& kept = d_readings[place];
    kept.received = d_demodulator.received();
    kept.rotor = d_demodulator.symbol().rotor;
    kept.clock = d_loop.clock();
    kept.removed_dc = d_front.radio().current().dc;
}

// Each is equalised again, since an LMS step on a stale error could overshoot.
void tracker::learn_decoded(std::span<const tone_row> references)
{
    d_decoded = !references.empty();
    for (std::size_t i = 0; i < references.size(); ++i) {
        const reading& kept =
            d_readings[(d_waiting - references.size() + i) % max_decoded_references];
        equalize(d_estimate, kept.received, kept.rotor, d_replayed);
        const symbol_error error =
            measure_error(d_estimate, d_replayed.points, references[i], d_no_spacing);
        d_swing.add(error.noise_ratio);
        if (!is_impulse(error)) {
            if (!d_link.real) {
                observe_dc(kept.clock, kept.removed_dc, d_replayed, references[i]);
            }
            adapt(d_estimate, d_replayed, references[i], error.drift);
        }
    }
    d_waiting = d_decoded ? 0 : d_waiting;
}

bool tracker::phase_shows(const symbol_error& error, float share) const
{
    const float phase = error.common_rad();
    return phase * phase * error.snr_sum >
           tolerated_phase_noise * static_cast<float>(d_estimate.tones) +
               phase_significance / share;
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

void tracker::observe_dc(const symbol_clock& clock,
                         cfloat removed,
                         const equalized_symbol& symbol,
                         const tone_row& reference)
{
    dc_residual residual(d_link);
    residual.add(clock, symbol, reference, d_estimate);
    residual.report(d_front.radio(), removed, false);
}

} // namespace gr::dmtfft
