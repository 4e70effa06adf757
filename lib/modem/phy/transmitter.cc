// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/transmitter.h"

#include "common/checks.h"

#include <algorithm>
#include <utility>

namespace gr::dmtfft {

transmitter::transmitter(const profile& link, const transmitter_options& options)
    : d_link(validated(link)),
      d_mode(options.mode),
      d_probes_left(in_range("probe_frames", options.probe_frames, 0, 1'000'000)),
      d_waiting_for_table(options.wait_for_loading),
      d_modulator(modulator::make(link, options.transform)),
      d_outbox(options, 1),
      d_writer(link),
      d_tones(link.tones.size())
{
    set_loading(options.loading.tones.empty()
                    ? uniform_loading(link, in_range("bits", options.bits, 1, link.max_bits))
                    : options.loading);
    d_waiting_for_table = options.wait_for_loading;
}

void transmitter::set_loading(const loading_table& table)
{
    loading_table fitted = fit_loading(d_link, table);
    d_budget = plan_frames(d_link, fitted);
    d_table = std::move(fitted);
    d_table_changed = true;
    d_waiting_for_table = false;
}

void transmitter::send_request(const loading_table& table) { d_request = pack_request(table); }

transmitter::next_frame transmitter::choose_frame() const
{
    if (d_probes_left > 0) {
        return next_frame::probe;
    }
    const std::size_t enough_bytes = d_mode == pacing::on_demand ? d_budget.payload_bytes : 1;
    const bool has_data =
        d_outbox.has_pdus() || d_outbox.closing() || d_outbox.waiting_bytes() >= enough_bytes;
    if (has_data && !d_waiting_for_table) {
        // A receiver that has settled on the lead-in can ride out an impulse in the first frame.
        return d_started || d_mode == pacing::bursts ? next_frame::data : next_frame::lead_in;
    }
    const bool fills = (d_mode == pacing::continuous || d_waiting_for_table) && !d_finishing;
    return fills || has_data || !d_request.empty() ? next_frame::idle : next_frame::none;
}

void transmitter::start_frame(next_frame kind)
{
    if (std::exchange(d_table_changed, false)) {
        d_writer.set_loading(d_table);
    }
    frame_header header{ .probe = kind != next_frame::data,
                         .uniform_bits = d_budget.uniform_bits,
                         .number = d_frame_number++,
                         .training_symbols = static_cast<std::size_t>(d_link.training_symbols),
                         .copies = d_budget.copies,
                         .parity = static_cast<std::size_t>(d_link.parity_bytes),
                         .depth = d_budget.depth };
    header.first = !d_started;
    d_sent_pdus = d_outbox.has_pdus();
    if (kind == next_frame::probe) {
        header.length = d_link.payload_symbols;
        --d_probes_left;
    } else if (kind == next_frame::idle) {
        header.length = std::min(d_link.payload_symbols, 2 * d_link.training_symbols);
    } else if (kind == next_frame::data) {
        d_outbox.fill(d_payload, d_budget.payload_bytes, d_mode == pacing::bursts);
        header.length = d_payload.size();
        if (d_mode == pacing::bursts) {
            // The receiver trains on the preamble and the header too. One copy of the header is
            // as safe as a payload that trusts every tone and every symbol.
            header.training_symbols = std::min(
                header.payload_symbols(d_table.bits_per_symbol()) / 8, header.training_symbols);
            header.single = header.uniform_bits >= 2 && d_link.protected_symbols == 0;
        }
    }
    d_writer.start(header, d_request, d_payload);
    d_request.clear();
    d_started = true;
    d_symbol = 0;
    d_symbols = d_writer.symbols();
    if (d_mode == pacing::bursts) {
        d_burst_samples = d_symbols * d_link.symbol_samples() + guard_samples();
        d_burst_left = d_burst_samples;
    }
}

// Silence carries the last symbol through the line and the receiver's filters.
std::size_t transmitter::guard_samples() const
{
    const int extension = d_link.symbol_samples() - d_link.fft_size + d_link.overlap;
    return d_mode == pacing::bursts ? 96 + 3 * extension / 2 : 512 + 4 * d_link.symbol_samples();
}

bool transmitter::busy() const
{
    return d_held_at < d_held.size() || d_symbol < d_symbols || d_guard_due ||
           choose_frame() != next_frame::none;
}

std::size_t transmitter::drain(std::span<float> out)
{
    const std::size_t count = std::min(out.size(), d_held.size() - d_held_at);
    std::copy_n(d_held.data() + d_held_at, count, out.data());
    d_held_at += count;
    return count;
}

std::size_t transmitter::generate(std::span<float> out)
{
    const std::size_t width = sample_width(d_link);
    const std::size_t symbol_floats = d_link.symbol_samples() * width;
    std::size_t done = drain(out);
    if (done == 0 && !out.empty() && d_symbol == d_symbols) {
        const next_frame kind = choose_frame();
        const bool pauses = kind == next_frame::none || d_mode == pacing::bursts;
        if (d_guard_due && pauses) {
            d_held.resize(guard_samples() * width);
            d_modulator->fall_silent(d_held);
            d_held_at = 0;
            d_guard_due = false;
            done = drain(out);
        } else if (kind != next_frame::none) {
            start_frame(kind);
            // A stream that waits for its input is not pausing: its signal has no gaps.
            d_guard_due = !d_outbox.stream_open() || d_sent_pdus || d_mode != pacing::on_demand;
        }
    }
    while (done < out.size() && d_symbol < d_symbols) {
        const bool cyclic = d_symbol < static_cast<std::size_t>(d_link.preamble_symbols);
        d_writer.write_symbol(d_symbol++, d_tones);
        if (out.size() - done >= symbol_floats) {
            d_modulator->modulate(d_tones, cyclic, out.subspan(done, symbol_floats));
            done += symbol_floats;
        } else {
            d_held.resize(symbol_floats);
            d_modulator->modulate(d_tones, cyclic, d_held);
            d_held_at = 0;
            done += drain(out.subspan(done));
        }
    }
    d_burst_left -= std::min(d_burst_left, done / width);
    return done;
}

} // namespace gr::dmtfft
