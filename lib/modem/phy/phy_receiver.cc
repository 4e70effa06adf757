// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/phy_receiver.h"

#include "modem/channel/lms_estimator.h"
#include "modem/sync/frame_training.h"

namespace gr::dmtfft {
namespace {

//! A training symbol with 4 dB more error than usual no longer fits the estimate.
constexpr float misfit_noise_ratio = 2.5F;
// The signal is lost after this many erased symbols in a row, beyond those that the code repairs;
// and in any case before the loops have drifted away.
constexpr std::size_t patience_symbols = 12;
constexpr std::size_t most_erased_symbols = 48;

profile with_taps(profile link, int taps)
{
    link.validate();
    link.taps = taps == 0 ? link.taps : taps;
    link.validate();
    return link;
}

} // namespace

phy_receiver::phy_receiver(const profile& link,
                           const receiver_options& options,
                           phy_listener& listener)
    : d_link(with_taps(link, options.taps)),
      d_listener(listener),
      d_averages_probes(!options.live_loading),
      d_front(d_link, options.transform),
      d_finder(d_link, d_front),
      d_tracker(d_link, options.clock, d_front),
      d_reader(d_link),
      d_monitor(d_link, options.loading, d_front, d_tracker, d_reader)
{
}

void phy_receiver::process(std::span<const float> samples)
{
    d_front.samples().append(samples);
    run();
}

void phy_receiver::interrupt(bool stream_ended)
{
    // Silence lets a frame that was whole get through the filters.
    const std::int64_t faults = d_monitor.faults();
    const bool was_locked = d_monitor.locked();
    const int silence = 2 * d_link.symbol_samples() + window_reach(d_link) + 2 * d_front.margin();
    d_real_end = d_front.samples().end();
    d_front.samples().append_silence(silence);
    run();
    const bool cut_in_header =
        !d_policy.locked() && d_policy.state() != lock_state::searching && d_preamble_certain;
    if (d_policy.locked() && d_reader.current() != section::header) {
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
    std::int64_t oldest = d_policy.locked() ? never : d_finder.horizon();
    if (d_policy.state() != lock_state::searching) {
        const bool in_payload = d_reader.current() == section::payload && !d_training_due;
        oldest = std::min(oldest, (in_payload ? d_last_good : d_frame.clock.whole) - preamble);
    }
    return oldest - 4 * d_link.symbol_samples() - 2 * window_reach(d_link) - d_front.margin();
}

//! Returns false when it needs more samples.
bool phy_receiver::step()
{
    if (d_policy.state() == lock_state::searching) {
        auto lock = d_finder.next();
        if (lock) {
            d_frame = lock->timing;
            d_preamble_certain = lock->certain;
            d_tracker.start(d_frame.clock, std::move(lock->estimate), true);
            raise(lock_event::preamble_found);
        }
        return lock.has_value();
    }
    if (d_training_due) {
        return train();
    }
    if (const frame_event event = d_reader.next_event(); event != frame_event::none) {
        handle(event);
        return true;
    }
    if (!available(d_tracker.loop().clock(), 1, 0)) {
        return false;
    }
    read_symbol();
    return true;
}

void phy_receiver::raise(lock_event event)
{
    switch (d_policy.on(event)) {
    case lock_action::proceed:
        break;
    case lock_action::read_header:
        expect_frame();
        break;
    case lock_action::train:
    case lock_action::train_without_header:
        d_training_due = true;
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
        search_from(d_last_good - d_link.symbol_samples());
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
        d_listener.on_header(d_reader.header());
        raise(lock_event::header_read);
        break;
    case frame_event::header_failed:
        raise(d_preamble_certain || d_policy.locked() ? lock_event::header_lost
                                                      : lock_event::header_missed);
        break;
    case frame_event::header_too_new:
        raise(lock_event::header_too_new);
        break;
    case frame_event::tones_added:
        raise(lock_event::estimate_stale);
        [[fallthrough]];
    case frame_event::table_read:
        d_monitor.took_table();
        d_poor_symbols = 0;
        d_last_good = d_tracker.loop().clock().whole;
        break;
    case frame_event::table_lost:
        d_monitor.count_frame({ .intact = false });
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
    d_training_due = false;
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
    d_training_due = false;
    trained_receiver trained = train_on_frame(
        d_link, d_front, d_frame, first, end, [this](std::size_t index, std::span<cfloat> tones) {
            d_reader.write_known(index, tones);
        });
    d_frame.lead = trained.lead;
    if (has_header) {
        d_tracker.start(trained.clock, std::move(trained.estimate), trained.taps_matter);
        d_reader.skip_training();
        d_monitor.trained(d_frame.window_advance(d_link));
    } else {
        const double back = -static_cast<double>(end) * d_link.symbol_samples();
        d_tracker.start(trained.clock.after(back), std::move(trained.estimate), true);
        expect_frame();
    }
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
        d_last_good = error.erased() ? d_last_good : place;
        if (d_poor_symbols >
            std::min(patience_symbols + d_reader.repairable_symbols(), most_erased_symbols)) {
            end_frame();
        }
    }
}

void phy_receiver::end_frame()
{
    const bool whole = d_reader.whole();
    payload_result result = d_reader.finish(*this);
    result.intact = result.intact && whole;
    d_monitor.count_frame(result);
    d_listener.on_frame_end(whole);
    // After erased symbols the next frame may already have begun, or be where it should.
    if (!whole || (!result.intact && d_poor_symbols > 0)) {
        raise(lock_event::signal_lost);
    } else {
        raise(result.intact ? lock_event::frame_intact : lock_event::frame_damaged);
    }
}

bool phy_receiver::on_cells(byte_view cells)
{
    return d_listener.on_cells(d_reader.header().version,
                               cells,
                               { d_monitor.mean_snr_db(),
                                 d_monitor.carrier_offset_hz(),
                                 d_frame.start(d_link) - d_silence });
}

} // namespace gr::dmtfft
