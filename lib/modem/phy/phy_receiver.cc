// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/phy_receiver.h"

#include "modem/channel/lms_estimator.h"
#include "modem/loading/table_versions.h"
#include "modem/sync/frame_training.h"

namespace gr::dmtfft {
namespace {

//! A training symbol with 4 dB more error than usual no longer fits the estimate.
constexpr float misfit_noise_ratio = 2.5F;
// The signal is lost after this many erased symbols in a row, beyond those that the code repairs;
// and in any case before the loops have drifted away.
constexpr std::size_t patience_symbols = 12;
constexpr std::size_t most_erased_symbols = 48;

// Enough to show a Doppler spread of a thousandth of the symbol rate, at little cost.
constexpr std::size_t least_survey_symbols = 16;
constexpr std::size_t most_survey_symbols = 256;

symbol_source known_symbols_of(frame_reader& reader)
{
    return
        [&reader](std::size_t index, std::span<cfloat> tones) { reader.write_known(index, tones); };
}

//! SSB radios pass no more than this band, and are seldom tuned to a hertz.
constexpr double voice_band_hz = 4000;

profile as_received(profile link, int taps)
{
    link.validate();
    link.taps = taps == 0 ? link.taps : taps;
    link.validate();
    if (link.real &&
        (link.max_shift_hz > 0 || link.tones.back() * link.tone_spacing_hz() < voice_band_hz)) {
        link.real = false;
        link.level_rms *= std::numbers::sqrt2;
        link.dc_bias = link.max_shift_hz = 0;
        link.clip_low = -1;
        link.clip_high = 1;
    }
    return link;
}

} // namespace

phy_receiver::phy_receiver(const profile& link,
                           const receiver_options& options,
                           phy_listener& listener)
    : d_sent_link(link),
      d_link(as_received(link, options.taps)),
      d_listener(listener),
      d_averages_probes(!options.live_loading),
      d_front(d_link, options.transform, link.real && !d_link.real),
      d_finder(d_link, d_front),
      d_watch(d_link, d_finder),
      d_tracker(d_link, options.clock, d_front),
      d_pilot_demodulator(d_link, options.clock, d_front),
      d_reader(d_sent_link, *this),
      d_monitor(d_link, options.loading, d_front, d_tracker, d_reader)
{
}

void phy_receiver::record_to(payload_recorder* recorder)
{
    d_recorder = recorder;
    d_reader.record_to(recorder);
}

void phy_receiver::process(std::span<const float> samples)
{
    d_front.append(samples);
    run();
}

void phy_receiver::interrupt(bool stream_ended)
{
    // Silence lets a frame that was whole get through the filters, and ends the detector's wait.
    const std::int64_t faults = d_monitor.faults();
    const bool was_locked = d_monitor.locked();
    const int silence = (d_link.preamble_symbols - 1) * d_link.symbol_samples() +
                        2 * window_reach(d_link) + 2 * d_front.margin() + d_front.lag();
    d_real_end = d_front.input().end();
    d_front.append_silence(silence);
    run();
    // A short frame may lie where a long header was awaited, or the training after a false start.
    bool cut_in_header = false;
    while (d_policy.locked() ? expects_long_header() : d_policy.state() != lock_state::searching) {
        cut_in_header = !d_policy.locked() && (cut_in_header || d_preamble_certain);
        if (d_policy.locked()) {
            raise(lock_event::header_lost);
        } else {
            d_policy.reset();
            d_due = lock_action::proceed;
        }
        run();
    }
    if (d_policy.locked() && d_reader.current() != section::header &&
        d_due != lock_action::measure_preamble) {
        end_frame();
    }
    d_silence += silence;
    d_real_end = never;
    d_policy.reset();
    search_from(d_front.samples().end());
    d_monitor.interrupted(was_locked && stream_ended,
                          stream_ended && (cut_in_header || d_monitor.faults() > faults));
}

void phy_receiver::run()
{
    while (step()) {
    }
    d_front.samples().release(oldest_needed());
}

bool phy_receiver::available(const symbol_clock& clock, std::size_t symbols, int reach) const
{
    const double ahead = (static_cast<double>(symbols) - 1) * d_link.symbol_samples() +
                         d_link.fft_size / 2.0 + d_link.zero_padding;
    const std::int64_t end =
        clock.whole + static_cast<std::int64_t>(ahead * (1 + symbol_clock::max_stretch));
    // A window that lies mostly in added silence is no symbol.
    return end + reach + d_front.margin() <= d_front.samples().end() &&
           end - d_link.fft_size / 2 <= d_real_end;
}

std::int64_t phy_receiver::oldest_needed() const
{
    // A search that starts at some place reads a whole preamble before it.
    const int preamble = d_link.preamble_symbols * d_link.symbol_samples();
    std::int64_t oldest = d_policy.locked() && !d_watch.on() ? never : d_finder.horizon();
    if (d_policy.state() != lock_state::searching) {
        const bool frame_needed = d_reader.current() != section::payload ||
                                  d_due != lock_action::proceed || d_survey_due ||
                                  d_reader.header().pilots;
        oldest = std::min({ oldest,
                            d_watch.last_good() - preamble,
                            frame_needed ? d_frame.clock.whole - preamble : never });
    }
    return oldest - 4 * d_link.symbol_samples() - 2 * window_reach(d_link) - d_front.margin();
}

//! Whether it reads the header that should follow a frame of version 2, whose length it cannot
//! know.
bool phy_receiver::expects_long_header() const
{
    return d_policy.locked() && d_due == lock_action::proceed &&
           d_reader.current() == section::header && d_reader.header().version == 2;
}

//! Returns false when it needs more samples.
bool phy_receiver::step()
{
    if (d_policy.state() == lock_state::searching) {
        auto lock = d_finder.next();
        if (lock) {
            d_frame = lock->timing;
            d_preamble_certain = lock->certain;
            d_after_pilots = false;
            d_watch.good_until(d_frame.start(d_link));
            d_tracker.start(d_frame.clock, lock->estimate, true);
            raise(lock_event::preamble_found);
        }
        return lock.has_value();
    }
    if (d_due != lock_action::proceed) {
        return d_due == lock_action::measure_preamble ? measure_preamble() : train();
    }
    if (d_survey_due && !survey_probe()) {
        return false;
    }
    const frame_event event = d_reader.next_event();
    if (d_reader.current() == section::payload && d_reader.header().pilots &&
        event != frame_event::request_read) {
        return read_pilot_frame();
    }
    if (event != frame_event::none) {
        handle(event);
        return true;
    }
    if (!available(d_tracker.loop().clock(), 1, 0)) {
        return false;
    }
    // A header may be 24 times as long as the last. If the signal has paused, the next frame
    // must not wait for that.
    if (expects_long_header() && d_reader.next_symbol() > d_reader.plan().end(section::header)) {
        d_watch.start();
    }
    if (!another_frame_began(d_tracker.loop().clock().whole)) {
        read_symbol();
    } else if (d_reader.current() == section::header) {
        raise(lock_event::signal_lost);
    } else {
        end_frame();
    }
    return true;
}

void phy_receiver::raise(lock_event event)
{
    switch (const lock_action action = d_policy.on(event)) {
    case lock_action::proceed:
        break;
    case lock_action::read_header:
        expect_frame();
        break;
    case lock_action::assume_header:
        d_tracker.skip(d_reader.assume_header());
        d_watch.start();
        break;
    case lock_action::measure_preamble:
    case lock_action::train:
    case lock_action::train_without_header:
        d_due = action;
        break;
    case lock_action::resume_search:
        if (d_preamble_certain && d_real_end == never) {
            d_monitor.count_bad_header();
        }
        break;
    case lock_action::search_from_frame:
        search_from(d_frame.start(d_link) - d_link.symbol_samples());
        break;
    case lock_action::search_from_here:
        search_from(d_tracker.loop().clock().whole);
        break;
    case lock_action::search_from_last_good:
        search_from(d_watch.last_good() - d_link.symbol_samples());
        break;
    }
}

void phy_receiver::handle(frame_event event)
{
    switch (event) {
    case frame_event::none:
        break;
    case frame_event::header_read:
        d_poor_symbols = 0;
        d_watch.confirm(d_frame.start(d_link));
        d_watch.good_until(d_frame.start(d_link));
        d_listener.on_header(d_reader.header());
        raise(d_reader.header().pilots ? lock_event::pilot_header_read : lock_event::header_read);
        break;
    case frame_event::header_failed:
        if (d_policy.locked()) {
            raise(d_reader.can_assume_header() ? lock_event::header_guessable
                                               : lock_event::header_lost);
        } else {
            raise(d_preamble_certain ? lock_event::header_lost : lock_event::header_missed);
        }
        break;
    case frame_event::header_too_new:
        raise(lock_event::header_too_new);
        break;
    case frame_event::tones_added:
        raise(lock_event::estimate_stale);
        [[fallthrough]];
    case frame_event::table_read:
        d_monitor.took_table();
        d_survey_due = worth_surveying();
        d_poor_symbols = 0;
        if (!d_watch.on()) {
            d_watch.good_until(d_tracker.loop().clock().whole);
        }
        break;
    case frame_event::table_lost:
        d_monitor.count_frame({ .intact = false });
        d_listener.on_frame_end(false, false);
        raise(lock_event::table_lost);
        break;
    case frame_event::request_read:
        d_listener.on_request(d_reader.request());
        break;
    case frame_event::payload_ended:
        end_frame();
        break;
    }
}

void phy_receiver::expect_frame()
{
    d_frame.clock = d_tracker.loop().clock();
    d_tracker.skip(d_link.preamble_symbols);
    d_reader.start_frame();
}

void phy_receiver::search_from(std::int64_t sample)
{
    d_monitor.unlocked();
    d_finder.restart(sample);
    d_watch.stop();
    d_survey_due = false;
    d_due = lock_action::proceed;
}

bool phy_receiver::train()
{
    const bool has_header = d_policy.locked();
    if (!has_header) {
        d_reader.assume_own_layout();
    }
    const std::size_t first = has_header ? 0 : d_reader.plan().begin(section::training);
    const std::size_t end = d_reader.plan().end(section::training);
    constexpr int refinement_samples = 2; // by which the fit of the rates may move the last window
    if (!available(d_frame.clock, end, window_reach(d_link) + refinement_samples)) {
        return false;
    }
    d_due = lock_action::proceed;
    const trained_receiver trained =
        train_on_frame(d_link, d_front, d_frame, first, end, known_symbols_of(d_reader));
    d_frame.lead = trained.lead;
    d_after_pilots = false;
    if (has_header) {
        d_tracker.start(trained.clock, trained.estimate, trained.taps_matter);
        d_reader.skip_training();
        d_monitor.trained(d_frame.window_advance(d_link));
    } else {
        const double back = -static_cast<double>(end) * d_link.symbol_samples();
        d_tracker.start(trained.clock.after(back), trained.estimate, true);
        expect_frame();
    }
    return true;
}

bool phy_receiver::measure_preamble()
{
    constexpr int refinement_samples = 8;
    if (!available(
            d_frame.clock, d_link.preamble_symbols, window_reach(d_link) + refinement_samples)) {
        return false;
    }
    d_due = lock_action::proceed;
    acquisition& acquirer = d_finder.acquirer();
    const channel_estimate& estimate = motion_tracker::suits(d_link, d_reader.header().pilots)
                                           ? acquirer.refine(d_frame)
                                           : acquirer.measure(d_frame);
    d_tracker.start(d_frame.clock, estimate, true);
    expect_frame();
    return true;
}

bool phy_receiver::another_frame_began(std::int64_t until)
{
    // Pilots can do without a header. A still frame's was lost to a stale estimate, so it is
    // retried.
    const bool retry = d_policy.state() == lock_state::coasting && !d_reader.header().pilots;
    return d_watch.finds_frame(until, d_frame.start(d_link), retry);
}

bool phy_receiver::worth_surveying() const
{
    const frame_header& header = d_reader.header();
    return header.version == 2 && header.probe && !header.pilots && header.uniform_bits > 0 &&
           header.request_bytes == 0 && header.length >= least_survey_symbols &&
           may_move(d_sent_link);
}

// A probe is read as a still line. Its start is also read as a moving one, to see which does
// better.
bool phy_receiver::survey_probe()
{
    const frame_plan& plan = d_reader.plan();
    const std::size_t symbols = std::min(
        { plan.symbols() - 1, most_survey_symbols, max_scattered_points / d_link.tones.size() });
    const bool ready = available(d_frame.clock, symbols, 2 * window_reach(d_link));
    if (!ready && d_real_end == never) {
        return false;
    }
    d_survey_due = false;
    const std::size_t head = plan.end(section::header);
    if (ready && symbols > head) {
        frame_timing timing = d_frame;
        timing.clock.stretch = d_tracker.loop().mean_stretch();
        timing.clock.carrier_rad = d_tracker.loop().mean_carrier_rad();
        const radio_errors radio = d_front.radio();
        d_pilot_demodulator.demodulate(timing,
                                       { pilot_grid::of(d_link), head, head, symbols },
                                       known_symbols_of(d_reader),
                                       d_tracker.estimate(),
                                       false);
        d_front.radio() = radio;
        d_tracker.skip(0); // takes its own filter again
        d_monitor.surveyed(d_pilot_demodulator.report());
    }
    return true;
}

bool phy_receiver::read_pilot_frame()
{
    const frame_plan& plan = d_reader.plan();
    const int reach = 2 * window_reach(d_link);
    std::size_t symbols = plan.symbols();
    if (another_frame_began(d_frame.clock.whole +
                            static_cast<std::int64_t>(symbols - 1) * d_link.symbol_samples())) {
        end_frame();
        return true;
    }
    while (d_real_end != never && symbols > 0 && !available(d_frame.clock, symbols, reach)) {
        --symbols; // what there is of it
    }
    if (symbols < plan.begin(section::payload) || !available(d_frame.clock, symbols, reach)) {
        return false;
    }
    d_pilot_demodulator.demodulate(d_frame,
                                   { d_reader.header().pilots,
                                     plan.end(section::header),
                                     plan.begin(section::payload),
                                     symbols },
                                   known_symbols_of(d_reader),
                                   d_tracker.estimate(),
                                   d_after_pilots);
    if (d_policy.state() == lock_state::piloted) {
        d_monitor.piloted(d_pilot_demodulator.report());
    }
    while (d_reader.next_symbol() < symbols) {
        const equalized_symbol& symbol = d_pilot_demodulator.symbol(d_reader.next_symbol());
        d_reader.take(symbol);
        if (d_policy.state() == lock_state::piloted) {
            d_monitor.took_payload_symbol(symbol);
        }
    }
    end_frame();
    return true;
}

void phy_receiver::read_symbol()
{
    // A long probe is averaged over its length. Otherwise the SNRs must follow the line.
    const frame_header& header = d_reader.header();
    const int probe_symbols =
        header.probe && d_averages_probes ? static_cast<int>(header.length) : 0;
    const section part = d_reader.current();
    const std::int64_t place = d_tracker.loop().clock().whole;
    const symbol_error error =
        d_tracker.read_symbol(d_reader, std::max(probe_symbols, default_noise_memory_symbols));

    if (part == section::training) {
        d_poor_symbols += error.erased() || error.noise_ratio > misfit_noise_ratio ? 1 : 0;
        if (2 * d_poor_symbols > header.training_symbols) {
            raise(lock_event::estimate_stale);
        }
    } else if (part == section::payload) {
        d_monitor.took_payload_symbol(d_tracker.last_symbol());
        d_poor_symbols = error.erased() ? d_poor_symbols + 1 : 0;
        if (header.probe || header.codec == payload_code::reed_solomon ? !error.erased()
                                                                       : d_tracker.decoded()) {
            d_watch.good_until(place);
        } else if (d_reader.failing()) {
            d_watch.start();
        }
        if (d_poor_symbols >
            std::min(patience_symbols + d_reader.repairable_symbols(), most_erased_symbols)) {
            end_frame();
        }
    }
}

void phy_receiver::end_frame()
{
    const bool whole = d_reader.whole();
    const bool failing = d_reader.failing();
    payload_result result = d_reader.finish();
    result.intact = result.intact && whole;
    const bool imagined = d_policy.state() == lock_state::coasting && result.intact_cells == 0;
    if (d_recorder) {
        d_recorder->end_frame(!imagined);
    }
    if (!imagined) {
        d_watch.confirm(d_frame.start(d_link));
        d_monitor.count_frame(result, d_real_end != never);
        d_listener.on_frame_end(whole, result.intact);
    }
    d_watch.stop();
    // After erased symbols the next frame may already have begun, or be where it should. A still
    // frame that can be guessed is searched while it is read.
    const bool unsure = d_poor_symbols > 0 ||
                        (failing && (d_reader.header().pilots || !d_reader.can_assume_header()));
    if (!whole || imagined || (!result.intact && unsure)) {
        raise(lock_event::signal_lost);
    } else if (d_reader.header().pilots) {
        d_frame = d_pilot_demodulator.report().next;
        d_after_pilots = true;
        raise(lock_event::pilot_frame_ended);
    } else {
        raise(result.intact ? lock_event::frame_intact : lock_event::frame_damaged);
    }
}

void phy_receiver::on_damaged_cell(byte_view cell)
{
    if (d_recorder) {
        d_recorder->add_cells(cell);
    }
}

bool phy_receiver::on_cells(byte_view cells)
{
    if (d_recorder) {
        d_recorder->add_cells(cells);
    }
    return d_listener.on_cells(d_reader.header().version,
                               cells,
                               { d_monitor.mean_snr_db(),
                                 d_monitor.carrier_offset_hz(),
                                 d_frame.start(d_link) - d_silence });
}

} // namespace gr::dmtfft
