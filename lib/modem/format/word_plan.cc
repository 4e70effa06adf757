// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/word_plan.h"

#include <algorithm>

namespace gr::dmtfft {

void word_plan::update(const loading_table& table, const frame_header& header)
{
    const bool same = !d_bits.empty() && header.code == d_header.code &&
                      header.pilots == d_header.pilots &&
                      header.word_symbols == d_header.word_symbols;
    d_header = header;
    if (!same) {
        ++d_revision;
        lay_out(table);
    }
}

void word_plan::lay_out(const loading_table& table)
{
    const std::size_t tones = table.bits.size();
    const pilot_grid grid = d_header.pilots;
    d_period = grid ? grid.period : 1;
    d_bits.clear();
    const auto add = [this](std::size_t phase, std::uint32_t row) {
        std::vector<tone_run>& runs = d_runs[phase];
        if (runs.empty() || runs.back().first + runs.back().count != row) {
            runs.push_back({ row, 0 });
        }
        ++runs.back().count;
    };
    for (auto& runs : d_runs) {
        runs.clear();
    }
    for (std::size_t phase = 0; phase < grid.period; ++phase) {
        d_bits.assign(grid.data_points(tones), d_header.uniform_bits);
        const std::size_t columns = grid.columns(tones);
        for (std::size_t row = 0, column = phase, points = 0; points < d_bits.size(); ++row) {
            if (column < columns && row == grid.row(column, tones)) {
                column += grid.period;
            } else {
                add(phase, row);
                ++points;
            }
        }
    }
    for (std::size_t row = 0; !grid && row < tones; ++row) {
        if (table.bits[row] > 0) {
            add(0, row);
            d_bits.push_back(table.bits[row]);
        }
    }

    d_coded_bits = 0;
    for (const int bits : d_bits) {
        d_coded_bits += d_header.code.coded_bits_of(bits);
    }
    // Half the limit, since lanes are equal in points and not in bits.
    constexpr std::size_t lane_bits = max_word_coded_bits / 2;
    d_lanes = std::max<std::size_t>((d_coded_bits + lane_bits - 1) / lane_bits, 1);
    d_sizes.assign(d_lanes, {});
    for (std::size_t i = 0; i < d_bits.size(); ++i) {
        ++d_sizes[i % d_lanes][d_bits[i]];
    }
    d_cell_bytes = max_coded_bytes;
    for (std::size_t lane = 0; lane < d_lanes; ++lane) {
        const size_histogram word = sizes(lane, d_header.word_symbols);
        const bool fits = word_coded_bits(word, d_header.code) <= max_word_coded_bits;
        d_cell_bytes = std::min(d_cell_bytes, fits ? word_data_bytes(word, d_header.code) : 0);
    }
}

size_histogram word_plan::sizes(std::size_t lane, std::size_t symbols) const
{
    size_histogram word = d_sizes[lane];
    for (int& count : word) {
        count *= static_cast<int>(symbols);
    }
    return word;
}

std::size_t word_plan::slots() const
{
    const std::size_t group = slots_per_parity * d_header.parity_slots;
    const std::size_t groups = group == 0 ? 0 : (data_slots() + group - 1) / group;
    return data_slots() + groups * d_header.parity_slots;
}

word_plan::slot word_plan::slot_at(std::size_t index) const
{
    if (d_header.parity_slots == 0) { // each slot is a group
        const bool shortened = shortens() && index + 1 == slots();
        return { shortened ? d_header.last_word_symbols : d_header.word_symbols,
                 shortened,
                 0,
                 1,
                 index * d_lanes };
    }
    const std::size_t full = slots_per_parity * d_header.parity_slots;
    const std::size_t before = index / (full + d_header.parity_slots) * full;
    return { d_header.word_symbols,
             false,
             index % (full + d_header.parity_slots),
             std::min(full, data_slots() - before),
             before * d_lanes };
}

std::size_t word_plan::symbols() const
{
    const std::size_t count = slots();
    return count == 0 ? 0 : (count - 1) * d_header.word_symbols + slot_at(count - 1).symbols;
}

int word_plan::shortened_rate(std::size_t symbols) const
{
    const std::size_t bytes = d_header.length - (cells() - 1) * d_cell_bytes;
    const size_histogram word = sizes(0, symbols);
    code_choice code = d_header.code;
    const auto holds = [&](int rate) {
        code.rate = rate > highest_code_rate ? uncoded_rate : rate;
        return word_data_bytes(word, code) >= bytes;
    };
    int fails = lowest_code_rate - 1;
    int fits = d_header.code.rate;
    if (fits <= fails || !holds(fits)) {
        return 0;
    }
    while (fits - fails > 1) {
        const int middle = (fits + fails) / 2;
        (holds(middle) ? fits : fails) = middle;
    }
    return fits > highest_code_rate ? uncoded_rate : fits;
}

word_codec& word_codecs::of(const word_plan& plan,
                            const frame_header& header,
                            const word_plan::slot& slot,
                            std::size_t lane)
{
    d_entries.resize(std::max(d_entries.size(), plan.lanes() + 1));
    code_choice code = header.code;
    code.rate = slot.shortened ? plan.shortened_rate(slot.symbols) : code.rate;
    const bool own = code.rate != header.code.rate || slot.symbols != header.word_symbols;
    entry& kept = d_entries[own ? 0 : lane + 1];
    if (const std::tuple wanted{ plan.revision(), slot.symbols, code.rate };
        kept.made_for != wanted) {
        d_bits.clear();
        for (std::size_t i = lane; i < plan.bits().size(); i += plan.lanes()) {
            d_bits.push_back(plan.bits()[i]);
        }
        const std::size_t points = d_bits.size();
        d_bits.resize(slot.symbols * points);
        for (std::size_t m = 1; m < slot.symbols; ++m) {
            std::copy_n(d_bits.data(), points, d_bits.data() + m * points);
        }
        kept.codec.configure(d_bits, code);
        kept.made_for = wanted;
    }
    return kept.codec;
}

} // namespace gr::dmtfft
