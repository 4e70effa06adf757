// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/frame_budget.h"

#include "common/checks.h"
#include "modem/format/frame_plan.h"

#include <algorithm>

namespace gr::dmtfft {
namespace {

//! With the fewest copies of a table.
double full_frame_s(const profile& link)
{
    const frame_header header{ .training_symbols = static_cast<std::size_t>(link.training_symbols),
                               .copies = 3 };
    return static_cast<double>(frame_plan(link, header, link.payload_symbols).symbols()) /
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
    frame_header& header = budget.header;
    header.training_symbols = link.training_symbols;
    header.parity = link.parity_bytes;
    const int most = std::min(std::ranges::max(table.bits), link.max_bits);
    const loading_table uniform = uniform_loading(link, most);
    header.uniform_bits = uniform.bits == table.bits && uniform.gains == table.gains ? most : 0;
    header.copies = control_block::copies_for(table.bits);

    const std::size_t parity = link.parity_bytes;
    const std::size_t room = std::min(bits * link.payload_symbols / 8, max_coded_bytes * 3 / 4);
    if (parity > 0 && link.protected_symbols > 0) {
        const std::size_t burst_bytes = bits * link.protected_symbols / 8 + 2;
        // Past this depth, codewords would be more parity than data.
        const std::size_t deepest = std::clamp<std::size_t>(room / (2 * parity), 1, max_depth);
        header.depth = std::min((burst_bytes + parity / 2 - 1) / (parity / 2), deepest);
    }
    const std::size_t codewords = std::max((room + 254) / 255, header.depth);
    const std::size_t length = std::max(room / codewords, parity + 1);
    budget.payload_bytes = std::max<std::size_t>(codewords * (length - parity), 64);
    return budget;
}

double frame_rate_bps(const profile& link, const loading_table& table)
{
    const frame_budget budget = plan_frames(link, table);
    frame_header header = budget.header;
    header.length = budget.payload_bytes;
    const std::size_t symbols =
        frame_plan(link, header, header.payload_symbols(table.bits_per_symbol())).symbols();
    const std::size_t cells =
        (budget.payload_bytes + version_1_cell_bytes - 1) / version_1_cell_bytes;
    const double user_bytes = static_cast<double>(budget.payload_bytes) -
                              static_cast<double>(cells * cell_overhead_bytes);
    return 8 * std::max(user_bytes, 0.0) * link.symbol_rate_hz() / static_cast<double>(symbols);
}

double payload_rate_bps(const profile& link, const loading_table& table)
{
    const loading_table fitted = fit_loading(validated(link), table);
    return fitted.bits_per_symbol() > 0 ? frame_rate_bps(link, fitted) : 0;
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
