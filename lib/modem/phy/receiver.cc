// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/receiver.h"

#include "modem/dsp/modulator.h"

#include <utility>

namespace gr::dmtfft {
namespace {

std::size_t difference_count(const profile& link, int taps)
{
    profile checked = link;
    checked.taps = taps == 0 ? link.taps : taps;
    checked.validate();
    return (checked.taps - 1) * sample_width(link);
}

} // namespace

receiver::receiver(const profile& link,
                   const receiver_options& options,
                   receiver_listener& listener)
    : d_link(validated(link)),
      d_options(options),
      d_listener(listener),
      d_front(link, options.transform),
      d_equalizer(link.tones, difference_count(link, options.taps), link.real),
      d_search(d_link, d_front),
      d_acquisition(d_link, d_front, d_equalizer),
      d_tracker(d_link, options.clock, d_front, d_equalizer),
      d_payload(d_link, d_tracker, d_equalizer),
      d_header_block(link.tones.size(), header_parity, profile_fingerprint(link)),
      d_table_block(link.tones.size(), table_parity, profile_fingerprint(link)),
      d_request_block(d_table_block),
      d_advisor(d_link, options.loading),
      d_inbox(listener, d_status),
      d_spacing(link.tones.size())
{
    d_status.tones = d_table.tones = link.tones;
    for (const int tone : link.tones) {
        const double limit =
            d_front.interpolator().snr_limit(static_cast<double>(tone) / link.fft_size);
        d_resampler_limit_db.push_back(static_cast<float>(10 * std::log10(limit)));
    }
}

void receiver::process(std::span<const float> samples)
{
    // In pieces that stay in the cache until they are used.
    const std::size_t piece = 8192;
    while (!samples.empty()) {
        const auto part = samples.first(std::min(piece, samples.size()));
        samples = samples.subspan(part.size());
        d_front.samples().append(part);
        d_status.samples += std::ssize(part) / sample_width(d_link);
        run();
        publish(0.25);
    }
}

void receiver::interrupt(bool stream_ended)
{
    // Silence lets a frame that was whole get through the filters.
    const std::int64_t damaged_before = d_status.damaged_frames;
    const std::int64_t bad_headers = d_status.bad_headers;
    const bool was_locked = d_status.locked;
    const std::size_t silence =
        2 * d_link.symbol_samples() + d_acquisition.reach() + 2 * d_front.margin();
    d_front.samples().append_silence(silence);
    d_real_end = d_front.samples().end() - static_cast<std::int64_t>(silence);
    run();
    const bool cut_in_header =
        d_section == section::header && !d_settled && d_acquisition.certain();
    const bool in_frame = d_section > section::header;
    if (d_section == section::payload) {
        end_frame();
    } else if (in_frame) {
        count_frame(true);
    }
    const bool cut = cut_in_header || d_status.bad_headers > bad_headers ||
                     d_status.damaged_frames > damaged_before;
    d_status.bad_headers = bad_headers;
    d_status.truncated = stream_ended && cut;
    d_silence += static_cast<std::int64_t>(silence);
    d_real_end = std::numeric_limits<std::int64_t>::max();
    search_from(d_front.samples().end());
    d_status.locked = was_locked && stream_ended;
    publish(stream_ended ? 0 : 0.05);
}

void receiver::run()
{
    while (step()) {
    }
    d_front.samples().release(oldest_needed());
}

bool receiver::available(const symbol_clock& clock, std::size_t symbols, int reach) const
{
    const double ahead = (static_cast<double>(symbols) - 1) * d_link.symbol_samples() +
                         d_link.fft_size / 2.0 + d_link.zero_padding;
    const std::int64_t end =
        clock.whole + static_cast<std::int64_t>(ahead * (1 + symbol_clock::max_stretch));
    // A window that lies mostly in added silence is no symbol.
    return end + reach + d_front.margin() <= d_front.samples().end() &&
           end - d_link.fft_size / 2 <= d_real_end;
}

std::int64_t receiver::oldest_needed() const
{
    // A search that starts at some place reads a whole preamble before it.
    const int preamble = d_link.preamble_symbols * d_link.symbol_samples();
    std::int64_t oldest =
        (d_section == section::payload ? d_last_good : d_frame_clock.whole) - preamble;
    if (d_section == section::search) {
        oldest =
            std::min(d_search.horizon(), d_candidate ? d_candidate->flip - preamble : d_real_end);
    } else if (!d_settled) {
        oldest = std::min(oldest, d_search.horizon()); // it goes on if this frame comes to nothing
    }
    return oldest - 4 * d_link.symbol_samples() - 2 * d_acquisition.reach() - d_front.margin();
}

bool receiver::step()
{
    if (d_section == section::search) {
        return search();
    }
    if (d_section == section::retraining || d_section == section::rescue) {
        const bool ready = available(d_frame_clock, known_symbols(), d_acquisition.reach() + 2);
        if (ready) {
            retrain();
        }
        return ready;
    }
    if (!available(d_tracker.clock(), 1, 0)) {
        return false;
    }
    if (d_section == section::header) {
        read_header();
    } else if (d_section == section::training) {
        read_training();
    } else if (d_section == section::table) {
        read_table();
    } else if (d_section == section::request) {
        read_request();
    } else {
        read_payload();
    }
    return true;
}

bool receiver::search()
{
    if (!d_candidate) {
        d_candidate = d_search.next();
    }
    if (!d_candidate || d_candidate->flip + d_link.symbol_samples() + d_link.fft_size / 2 +
                                2 * d_acquisition.reach() + 8 + d_front.margin() >
                            d_front.samples().end()) {
        return false;
    }
    if (const auto clock = d_acquisition.lock(*std::exchange(d_candidate, std::nullopt))) {
        d_tracker.start(*clock, true);
        d_settled = false;
        d_rescued = false;
        expect_frame();
    }
    return true;
}

void receiver::search_from(std::int64_t sample)
{
    keep_measurements();
    d_search.restart(sample);
    d_candidate.reset();
    d_section = section::search;
    d_status.locked = false;
}

} // namespace gr::dmtfft
