// SPDX-License-Identifier: GPL-3.0-or-later
// What the receiver does in each section of a frame.
#include "modem/mapping/training.h"
#include "modem/phy/receiver.h"

#include <utility>

namespace gr::dmtfft {

// Passes over the sections that this frame lacks.
void receiver::enter(section next)
{
    d_section = next;
    d_symbol = 0;
    d_poor_symbols = 0;
    if (next == section::training && d_header.training_symbols == 0) {
        enter(section::table);
    } else if (next == section::table) {
        d_table_block.reset(d_header.uniform_bits > 0 ? 0 : table_bytes(d_link.tones.size()),
                            d_header.copies);
        if (d_table_block.symbols() == 0) {
            end_table();
        }
    } else if (next == section::request) {
        d_request_block.reset(d_header.request_bytes, d_header.copies);
        if (d_request_block.symbols() == 0) {
            enter(section::payload);
        }
    } else if (next == section::payload) {
        d_last_good = d_tracker.clock().whole;
        d_payload_symbols = d_header.payload_symbols(d_payload.bits_per_symbol());
        if (d_payload_symbols == 0) {
            end_frame();
        } else if (!d_header.probe) {
            d_payload.start(d_header);
        }
    }
}

void receiver::expect_frame()
{
    d_frame_clock = d_tracker.clock();
    d_retrained = false;
    d_tracker.skip(d_link.preamble_symbols);
    d_header_block.reset(header_bytes, d_link.header_copies);
    judge_qpsk();
    enter(section::header);
}

//! Judges the symbols outside the payload by the tones on which QPSK is safe.
void receiver::judge_qpsk()
{
    std::ranges::transform(
        d_equalizer.snr(), d_spacing.begin(), [](float snr) { return snr > 12 ? 2.0F : 0.0F; });
    d_equalizer.set_spacing(d_spacing);
}

bool receiver::read_control_symbol(control_block& block)
{
    const auto tones = d_tracker.demodulate();
    block.read_symbol(d_symbol, tones, d_equalizer.snr());
    std::ranges::transform(tones, d_equalizer.sent().begin(), nearest_qpsk);
    d_tracker.learn(d_equalizer.measure(), tracker::lesson::timing);
    return ++d_symbol == block.symbols();
}

void receiver::read_header()
{
    const bool last = read_control_symbol(d_header_block);
    if (!last && d_symbol * d_link.header_copies != d_header_block.symbols()) {
        return;
    }
    const auto bytes = d_header_block.decode();
    const auto header = bytes ? parse_header(*bytes, d_link.tones.size()) : std::nullopt;
    if (!last && !(header && header->single)) {
        return;
    }
    d_header_symbols = d_symbol;
    if (header && header->version == signal_version) {
        d_header = *header;
        // A damaged frame may have taught the equaliser nonsense. But on a line that damages
        // every frame, training afresh each time would only lose the benefit of tracking.
        d_frames_until_retraining -= d_frames_until_retraining > 0 ? 1 : 0;
        const bool suspect = d_damaged && d_frames_until_retraining == 0;
        enter(!d_settled || suspect ? section::retraining : section::training);
        return;
    }
    if (header) {
        d_status.newer_version = header->version;
    }
    if (d_settled) {
        search_from(d_acquisition.frame_start(d_frame_clock) - d_link.symbol_samples());
    } else if (d_acquisition.certain() && !header && !std::exchange(d_rescued, true)) {
        // One tap may be too few for this line. The training is probably as long as our own.
        d_header.training_symbols = d_link.training_symbols;
        enter(section::rescue);
    } else {
        d_status.bad_headers += d_acquisition.certain() ? 1 : 0;
        d_section = section::search;
    }
}

std::size_t receiver::known_symbols() const
{
    return d_link.preamble_symbols + d_header_symbols + d_header.training_symbols;
}

void receiver::retrain()
{
    const bool rescue = d_section == section::rescue;
    const std::size_t first = rescue ? d_link.preamble_symbols + d_header_symbols : 0;
    const auto outcome = d_acquisition.train(
        d_frame_clock, first, known_symbols(), [&](std::size_t index, std::span<cfloat> tones) {
            if (index < d_header_symbols) {
                d_header_block.write_symbol(index, tones);
            } else {
                training_symbol(index - d_header_symbols, tones);
            }
        });
    if (rescue) {
        d_tracker.start(
            outcome.clock.after(-static_cast<double>(known_symbols()) * d_link.symbol_samples()),
            true);
        expect_frame();
        return;
    }
    d_tracker.start(outcome.clock, outcome.taps_gain_db > 0.3);
    d_status.acquisitions += d_settled ? 0 : 1;
    d_frames_until_retraining = d_settled && d_damaged ? 4 : 0;
    d_status.locked = d_settled = d_retrained = d_measuring = true;
    judge_qpsk();
    enter(section::table);
}

void receiver::read_training()
{
    d_tracker.demodulate();
    training_symbol(d_symbol, d_equalizer.sent());
    const symbol_error error = d_tracker.measure_known();
    d_tracker.learn(error, tracker::lesson::channel, memory_symbols());
    d_poor_symbols += error.ruined() || error.surprise > 2.5F ? 1 : 0;
    if (2 * d_poor_symbols > d_header.training_symbols) {
        enter(section::retraining);
    } else if (++d_symbol == d_header.training_symbols) {
        enter(section::table);
    }
}

//! A long probe is averaged over its length. Otherwise the SNRs must follow the line.
int receiver::memory_symbols() const
{
    return d_header.probe && !d_options.live_loading
               ? std::max(static_cast<int>(d_header.length), 256)
               : 256;
}

void receiver::read_table()
{
    if (read_control_symbol(d_table_block)) {
        end_table();
    }
}

void receiver::end_table()
{
    const bool needs_training = take_table();
    const std::size_t bits = d_table.bits_per_symbol();
    if (bits == 0 || d_header.payload_symbols(bits) > max_payload_symbols) {
        count_frame(true);
        search_from(d_tracker.clock().whole);
    } else if (needs_training && !d_retrained) {
        enter(section::retraining);
    } else {
        enter(section::request);
    }
}

//! Leaves no bits if the table is lost. Returns whether it loads a tone that was off.
bool receiver::take_table()
{
    const auto bytes = d_table_block.symbols() > 0 ? d_table_block.decode() : std::nullopt;
    const bool same = d_header.uniform_bits == d_uniform_bits &&
                      (bytes ? std::ranges::equal(*bytes, d_packed_table)
                             : d_header.table_id == table_id(d_packed_table));
    if (same && !d_packed_table.empty()) {
        return false;
    }
    const std::vector<float> old_gains = d_table.gains;
    d_uniform_bits = d_header.uniform_bits;
    if (bytes) {
        unpack_table(*bytes, d_table);
    } else {
        d_table.bits.assign(d_link.tones.size(), d_uniform_bits);
        d_table.gains.assign(d_link.tones.size(), 1);
    }
    for (const std::size_t pilot : pilot_positions(d_link)) {
        d_table.bits[pilot] = 0;
    }
    d_packed_table = pack_table(d_table);
    d_payload.set_loading(d_table);
    for (std::size_t i = 0; i < old_gains.size(); ++i) {
        if (old_gains[i] == 0 && d_table.gains[i] > 0) {
            return true;
        }
    }
    return false;
}

void receiver::read_request()
{
    if (read_control_symbol(d_request_block)) {
        const auto bytes = d_request_block.decode();
        if (const auto table = bytes ? parse_request(*bytes) : std::nullopt) {
            d_listener.on_request(*table);
        }
        enter(section::payload);
    }
}

void receiver::read_payload()
{
    symbol_error error;
    if (d_header.probe) {
        const auto tones = d_tracker.demodulate();
        training_symbol(d_header.probe_sequence() + d_symbol, d_equalizer.sent());
        error = d_tracker.measure_known();
        d_payload.show(tones, false);
    } else {
        error = d_payload.read_symbol(d_symbol);
    }
    d_poor_symbols = error.ruined() ? d_poor_symbols + 1 : 0;
    d_last_good = error.ruined() ? d_last_good : d_tracker.clock().whole;
    d_tracker.learn(error, tracker::lesson::radio, memory_symbols());

    const std::size_t patience = 12 + (d_header.probe ? 0 : d_payload.repairable_symbols());
    const bool lost = d_poor_symbols > std::min<std::size_t>(patience, 48);
    if (++d_symbol == d_payload_symbols || lost) {
        end_frame();
    }
}

void receiver::count_frame(bool damaged)
{
    if (d_header.first) {
        d_inbox.restart();
    } else if (d_next_number) {
        const auto skipped = static_cast<std::uint16_t>(d_header.number - *d_next_number);
        d_status.lost_frames += skipped < 0x8000 ? skipped : 0;
    }
    d_next_number = d_header.number + 1;
    ++d_status.frames;
    d_status.damaged_frames += damaged ? 1 : 0;
    d_damaged = damaged;
}

void receiver::end_frame()
{
    const bool whole = d_symbol == d_payload_symbols;
    count_frame(!whole);
    if (!d_header.probe) {
        decode_counts counts;
        const byte_view payload = d_payload.decode(d_symbol, counts);
        d_status.corrected_bytes += counts.corrected_bytes;
        d_status.uncorrectable_codewords += counts.uncorrectable_codewords;
        if (!d_inbox.read(payload, describe_frame()) && whole) {
            ++d_status.damaged_frames;
            d_damaged = true;
        }
    }
    if (d_options.live_loading && whole && d_equalizer.symbols() >= 100) {
        if (const loading_table* advice = d_advisor.advise(snr_db(), d_table)) {
            d_listener.on_loading(*advice);
        }
    }
    // After ruined symbols the next frame may already have begun, or be where it should.
    if (whole && !(d_damaged && d_poor_symbols > 0)) {
        expect_frame();
    } else {
        search_from(d_last_good - d_link.symbol_samples());
    }
    publish(0.05);
}

} // namespace gr::dmtfft
