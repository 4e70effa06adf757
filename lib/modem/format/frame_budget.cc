// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/frame_budget.h"

#include "common/checks.h"
#include "link/records.h"
#include "modem/format/control_block.h"
#include "modem/format/frame_format.h"

#include <algorithm>

namespace gr::dmtfft {
namespace {

//! The symbols before the payload.
std::size_t overhead_symbols(const profile& link, std::size_t table_copies)
{
    const std::size_t tones = link.tones.size();
    return link.preamble_symbols + link.training_symbols +
           link.header_copies * control_block::rows(tones, header_bytes, header_parity) +
           table_copies * control_block::rows(tones, table_bytes(tones), table_parity);
}

double full_frame_s(const profile& link)
{
    return static_cast<double>(overhead_symbols(link, 3) + link.payload_symbols) /
           link.symbol_rate_hz();
}

} // namespace

frame_budget plan_frames(const profile& link, const loading_table& table)
{
    const std::size_t bits = table.bits_per_symbol();
    if (bits == 0) {
        refuse("the loading table has 0 bits per symbol; it must have at least 1");
    }
    frame_budget budget;
    const int most = std::min(std::ranges::max(table.bits), link.max_bits);
    const loading_table uniform = uniform_loading(link, most);
    budget.uniform_bits = uniform.bits == table.bits && uniform.gains == table.gains ? most : 0;
    budget.copies = control_block::copies_for(table.bits);

    const std::size_t parity = link.parity_bytes;
    const std::size_t room = std::min(bits * link.payload_symbols / 8, max_coded_bytes * 3 / 4);
    if (parity > 0 && link.protected_symbols > 0) {
        const std::size_t burst_bytes = bits * link.protected_symbols / 8 + 2;
        // Past this depth, codewords would be more parity than data.
        const std::size_t deepest = std::clamp<std::size_t>(room / (2 * parity), 1, max_depth);
        budget.depth = std::min((burst_bytes + parity / 2 - 1) / (parity / 2), deepest);
    }
    const std::size_t codewords = std::max((room + 254) / 255, budget.depth);
    const std::size_t length = std::max(room / codewords, parity + 1);
    budget.payload_bytes = std::max<std::size_t>(codewords * (length - parity), 64);
    return budget;
}

double frame_rate_bps(const profile& link, const loading_table& table)
{
    const frame_budget budget = plan_frames(link, table);
    const std::size_t bits_per_symbol = table.bits_per_symbol();
    const std::size_t coded =
        plan_code(budget.payload_bytes, link.parity_bytes, budget.depth).coded_bytes();
    const std::size_t symbols =
        overhead_symbols(link, budget.uniform_bits > 0 ? 0 : budget.copies) +
        (8 * coded + bits_per_symbol - 1) / bits_per_symbol;
    const std::size_t cells =
        (budget.payload_bytes + version_1_cell_bytes - 1) / version_1_cell_bytes;
    const double user_bytes = static_cast<double>(budget.payload_bytes) -
                              static_cast<double>(cells * cell_overhead_bytes);
    return 8 * std::max(user_bytes, 0.0) * link.symbol_rate_hz() / static_cast<double>(symbols);
}

// A disturbance can hide the next frame's start as well as spoil the rest of its own.
double profile::lock_time_s() const
{
    validate();
    return 2 * full_frame_s(*this);
}

double profile::latency_s() const
{
    validate();
    return 2 * full_frame_s(*this);
}

} // namespace gr::dmtfft
