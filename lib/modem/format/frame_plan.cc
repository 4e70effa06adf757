// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/frame_plan.h"

#include <algorithm>
#include <numeric>

namespace gr::dmtfft {

control_shape shape_of(const profile& link, const frame_header& header, section part)
{
    if (part == section::header) {
        const std::size_t copies = header.single ? 1 : link.header_copies;
        return { header_bytes, header_parity, copies };
    }
    const std::size_t table = header.uniform_bits > 0 ? 0 : table_bytes(link.tones.size());
    return { part == section::table ? table : header.request_bytes, table_parity, header.copies };
}

frame_plan::frame_plan(const profile& link, const frame_header& header, std::size_t payload_symbols)
{
    const auto control = [&](section part) {
        return shape_of(link, header, part).symbols(link.tones.size());
    };
    d_bounds = { 0,
                 static_cast<std::size_t>(link.preamble_symbols),
                 control(section::header),
                 header.training_symbols,
                 control(section::table),
                 control(section::request),
                 payload_symbols };
    std::partial_sum(d_bounds.begin(), d_bounds.end(), d_bounds.begin());
}

section frame_plan::section_of(std::size_t symbol) const
{
    return static_cast<section>(std::ranges::upper_bound(d_bounds, symbol) - d_bounds.begin() - 1);
}

} // namespace gr::dmtfft
