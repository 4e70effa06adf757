// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/phy_transmitter.h"

#include "common/checks.h"

#include <algorithm>
#include <utility>

namespace gr::dmtfft {

phy_transmitter::phy_transmitter(const profile& link, const transmitter_options& options)
    : d_link(validated(link)),
      d_bursts(options.mode == pacing::bursts),
      d_modulator(modulator::make(link, options.transform, options.peak_db)),
      d_writer(d_link),
      d_tones(link.tones.size())
{
    set_loading(options.loading.tones.empty()
                    ? uniform_loading(link, in_range("bits", options.bits, 1, link.max_bits))
                    : options.loading);
}

void phy_transmitter::set_loading(const loading_table& table)
{
    loading_table fitted = fit_loading(d_link, table);
    d_budget = plan_frames(d_link, fitted);
    d_table = std::move(fitted);
    d_table_changed = true;
}

void phy_transmitter::start_probe(std::size_t symbols)
{
    frame_header header = d_budget.header;
    header.probe = true;
    header.length = symbols;
    start(header, {});
}

void phy_transmitter::start_data(byte_view payload)
{
    frame_header header = d_budget.header;
    header.length = payload.size();
    if (d_bursts) {
        // The receiver trains on the preamble and the header too. One copy of the header is as
        // safe as a payload that trusts every tone and every symbol.
        constexpr std::size_t payload_per_training = 8;
        header.training_symbols =
            std::min(header.payload_symbols(d_table.bits_per_symbol()) / payload_per_training,
                     header.training_symbols);
        header.single = header.uniform_bits >= 2 && d_link.protected_symbols == 0;
    }
    start(header, payload);
}

void phy_transmitter::start(frame_header header, byte_view payload)
{
    if (std::exchange(d_table_changed, false)) {
        d_writer.set_loading(d_table);
        d_modulator->set_notches(d_writer.notches());
    }
    header.number = d_frame_number++;
    header.first = !std::exchange(d_started, true);
    d_writer.start(header, d_request, payload);
    d_request.clear();
    d_symbol = 0;
}

void phy_transmitter::start_pause()
{
    d_held.resize(pause_samples() * sample_width(d_link));
    d_modulator->fall_silent(d_held);
    d_held_at = 0;
}

std::size_t phy_transmitter::frame_samples() const
{
    return d_writer.plan().symbols() * d_link.symbol_samples();
}

std::size_t phy_transmitter::pause_samples() const
{
    const int extension = d_link.symbol_samples() - d_link.fft_size + d_link.overlap;
    return d_bursts ? 96 + 3 * extension / 2 : 512 + 4 * d_link.symbol_samples();
}

std::size_t phy_transmitter::drain(std::span<float> out)
{
    const std::size_t count = std::min(out.size(), d_held.size() - d_held_at);
    std::copy_n(d_held.data() + d_held_at, count, out.data());
    d_held_at += count;
    return count;
}

std::size_t phy_transmitter::generate(std::span<float> out)
{
    const std::size_t symbol_floats = d_link.symbol_samples() * sample_width(d_link);
    std::size_t done = drain(out);
    while (done < out.size() && d_symbol < d_writer.plan().symbols()) {
        const bool cyclic = d_symbol < d_writer.plan().end(section::preamble);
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
    return done;
}

} // namespace gr::dmtfft
