// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/pilot_demodulator.h"

#include "modem/channel/equalizer.h"
#include "modem/dsp/transition_shaper.h"
#include "modem/sync/resampler_switch.h"
#include "modem/sync/training_reader.h"

#include <numeric>

namespace gr::dmtfft {
namespace {

//! A frame is read again if better timing would take this share off the noise: 0.4 dB.
constexpr double worthwhile_interference = 0.1;
//! Fading turns and tilts the channel too, so one frame corrects the rates only by this much.
constexpr double rate_gain = 0.25;
//! A window that drifts less in a frame stays on whole samples, which are exact on every tone.
constexpr double negligible_drift_samples = 0.03;
//! The reported spreads, and the usual power, average eight frames.
constexpr double report_gain = 1.0 / 8;

delay_profile::range usable_guard(const profile& link)
{
    const int first = frame_timing{}.window_advance(link);
    return { first, first + guard_samples(link) - transition_samples(link) };
}

void correct_rates(const profile& link, symbol_clock& clock, rotation drift, double gain)
{
    clock.change_stretch(-gain * drift.slope_rad * link.fft_size / two_pi / link.symbol_samples());
    clock.carrier_rad += gain * drift.phase_rad / link.symbol_samples();
}

} // namespace

pilot_demodulator::pilot_demodulator(const profile& link,
                                     clock_correction mode,
                                     receiver_front_end& front)
    : d_link(link),
      d_mode(mode),
      d_front(front),
      d_estimator(link, usable_guard(link)),
      d_motion(link),
      d_known(link.tones.size()),
      d_estimate(link.tones, 0, link.real),
      d_symbol(link.tones.size(), 0),
      d_report{ d_estimate }
{
}

void pilot_demodulator::set_clocks(symbol_clock clock, const channel_estimate& rough)
{
    const std::size_t symbols = d_pilots.frame().symbols;
    if (std::abs(clock.stretch) * static_cast<double>(symbols) * d_link.symbol_samples() <
        negligible_drift_samples) {
        clock.move(-clock.fraction);
    }
    timing_loop loop(d_link.fft_size, d_link.symbol_samples());
    loop.start(clock);
    resampler_switch resampling(d_link, d_mode);
    resampling.start(loop, rough, false);
    d_report.resampled = resampling.on();
    d_clocks.resize(symbols);
    for (symbol_clock& each : d_clocks) {
        each = clock;
        clock.advance(d_link.symbol_samples());
    }
}

void pilot_demodulator::read(std::size_t m, const symbol_source& known)
{
    const bool resample = d_report.resampled;
    const bool in_preamble = m < static_cast<std::size_t>(d_link.preamble_symbols);
    tone_row& bins = d_received[m].bins;
    d_front.analyse(d_front.read(d_clocks[m], 0, d_link.fft_size + d_link.zero_padding, resample),
                    in_preamble,
                    bins);
    const double slope_rad = resample ? 0 : two_pi * d_clocks[m].fraction / d_link.fft_size;
    d_rotors[m] = { 0, static_cast<float>(slope_rad) };
    if (d_pilots.known(m)) {
        known(m, d_known);
        d_pilots.for_each(m, [&](std::size_t c) {
            d_pilots.at(m, c) = bins[d_pilots.row(c)] * std::conj(d_known[d_pilots.row(c)]);
        });
    }
    if (!resample) {
        d_pilots.turn(m, d_rotors[m]);
    }
}

// First where each symbol is, and then how fast it goes by, from its neighbours' places.
void pilot_demodulator::follow_motion(const symbol_source& known)
{
    const double period = d_link.symbol_samples();
    d_report.resampled = d_mode != clock_correction::rotor;
    d_motion.start(d_pilots.columns());
    symbol_clock steady = d_clocks.front();
    const auto distance = [](const symbol_clock& from, const symbol_clock& to) {
        return static_cast<double>(to.whole - from.whole) + to.fraction - from.fraction;
    };
    symbol_clock clock = d_clocks.front();
    for (std::size_t m = 0; m < d_clocks.size(); ++m) {
        // No further than the samples that the steady clock made sure of.
        const double strayed = distance(steady, clock);
        steady.advance(period);
        const double most = guard_samples(d_link) / 2.0;
        clock.move(std::clamp(strayed, -most, most) - strayed);
        d_clocks[m] = clock;
        read(m, known);
        const double late = d_motion.lateness(d_pilots, m);
        clock.move(late);
        clock.change_stretch(late / period);
        d_clocks[m] = clock;
        clock.advance(period);
    }
    for (std::size_t m = 0; m < d_clocks.size(); ++m) {
        const std::size_t before = m - std::min<std::size_t>(m, 1);
        const std::size_t after = std::min(m + 1, d_clocks.size() - 1);
        const double speed =
            distance(d_clocks[before], d_clocks[after]) / static_cast<double>(after - before);
        d_clocks[m].change_stretch(speed / period - 1 - d_clocks[m].stretch);
    }
}

//! Returns the drift in each symbol that the rotors take out.
rotation
pilot_demodulator::read_and_estimate(const symbol_source& known, int expected_delay, bool moving)
{
    if (moving) {
        follow_motion(known);
    }
    for (std::size_t m = 0; m < d_clocks.size(); ++m) {
        read(m, known);
        if (!d_link.real && m >= d_pilots.frame().payload_start) {
            d_front.radio().observe_moments(d_front.moments(),
                                            static_cast<double>(d_known.size()) / 2);
        }
    }
    d_pilots.find_interference(d_usual_power);
    const rotation drift = moving ? rotation{} : d_pilots.mean_drift(d_link.real);
    for (std::size_t m = 0; m < d_clocks.size(); ++m) {
        const auto steps = -static_cast<float>(m);
        const rotation back{ steps * drift.phase_rad, steps * drift.slope_rad };
        d_pilots.turn(m, back);
        d_rotors[m] = { back.phase_rad, d_rotors[m].slope_rad + back.slope_rad };
    }
    d_estimator.estimate(d_pilots, expected_delay);
    return drift;
}

// A tone that is off by x of the spacing leaks (pi x)^2 / 3 of its power.
double pilot_demodulator::rate_interference(rotation drift) const
{
    double sum = 0;
    for (const int tone : d_pilots.tones()) {
        sum += std::pow(drift.phase_rad + drift.slope_rad * static_cast<float>(tone), 2) / 12;
    }
    return sum / static_cast<double>(d_pilots.columns());
}

//! Of the changes in speed that the clocks have taken out, in the middle of the band.
double pilot_demodulator::motion_doppler_hz() const
{
    double sum = 0;
    double squares = 0;
    for (const symbol_clock& clock : d_clocks) {
        const double change = clock.stretch - d_clocks.front().stretch;
        sum += change / static_cast<double>(d_clocks.size());
        squares += change * change / static_cast<double>(d_clocks.size());
    }
    return std::sqrt(std::max(squares - sum * sum, 0.0)) * d_link.tones[d_link.tones.size() / 2] *
           d_link.tone_spacing_hz();
}

void pilot_demodulator::demodulate(frame_timing timing,
                                   const pilot_observations::layout& frame,
                                   const symbol_source& known,
                                   const channel_estimate& rough,
                                   bool settled)
{
    d_pilots.start(frame, d_link.tones);
    d_rotors.resize(frame.symbols);
    while (d_received.size() < frame.symbols) {
        d_received.emplace_back(d_link.tones.size(), 0);
    }
    d_usual_power = settled ? d_usual_power : 0;
    if (!d_link.real) {
        training_reader(d_link, d_front, frame.symbols, d_link.preamble_symbols)
            .observe_dc(timing.clock);
    }
    const bool moving = motion_tracker::suits(d_link, frame.grid);
    // The preamble's SNRs scatter so widely that the largest says little.
    const channel_estimate& usual = settled ? d_report.estimate : rough;
    d_front.set_coarse(std::ranges::max(usual.tone_snr()) < receiver_front_end::coarse_snr);
    set_clocks(timing.clock, rough);
    rotation drift = read_and_estimate(known, timing.window_advance(d_link), moving);

    const delay_profile& delays = d_estimator.delays();
    int advance = delays.best_advance();
    const double avoidable = delays.interference(0) - delays.interference(advance) +
                             (settled ? 0 : rate_interference(drift));
    if (avoidable > worthwhile_interference * d_estimator.noise_share()) {
        const int expected_delay = delays.strongest() + advance;
        timing.clock.move(-advance);
        correct_rates(d_link, timing.clock, drift, settled ? 0 : 1);
        set_clocks(timing.clock, rough);
        drift = read_and_estimate(known, expected_delay, moving);
        advance = delays.best_advance();
    }

    symbol_clock& next = d_report.next.clock;
    next = d_clocks.back().after(d_link.symbol_samples());
    next.move(-advance -
              static_cast<double>(frame.symbols) * drift.slope_rad * d_link.fft_size / two_pi);
    correct_rates(d_link, next, drift, settled ? rate_gain : 1);
    d_report.next.lead = delays.strongest() + advance - frame_timing{}.window_advance(d_link);

    d_estimator.write_summary(d_report.estimate);
    d_report.estimate.symbols = frame.symbols + (settled ? d_report.estimate.symbols : 0);
    d_report.window_advance = delays.strongest();
    const double gain = settled ? report_gain : 1;
    const auto average = [gain](double& rms, double value) {
        rms = std::sqrt(rms * rms + gain * (value * value - rms * rms));
    };
    average(d_report.doppler_hz,
            std::hypot(d_estimator.doppler() * d_link.symbol_rate_hz(), motion_doppler_hz()));
    average(d_report.delay_spread_s, delays.rms_spread() / d_link.sample_rate_hz);
    d_usual_power += static_cast<float>(gain) * (d_pilots.mean_power() - d_usual_power);
}

const equalized_symbol& pilot_demodulator::symbol(std::size_t index)
{
    d_estimator.write(index, d_estimate);
    equalize(d_estimate, d_received[index], d_rotors[index], d_symbol);
    return d_symbol;
}

} // namespace gr::dmtfft
