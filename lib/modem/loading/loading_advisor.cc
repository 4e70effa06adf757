// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/loading/loading_advisor.h"

#include <cmath>
#include <stdexcept>

namespace gr::dmtfft {

loading_advisor::loading_advisor(const profile& link, loading_options options)
    : d_link(link), d_options(std::move(options))
{
    load_bits(link, std::vector<float>(link.tones.size(), 120), d_options);
}

const loading_table* loading_advisor::advise(const std::vector<float>& snr_db,
                                             const loading_table& in_use)
{
    loading_table fresh;
    try {
        fresh = load_bits(d_link, snr_db, d_options);
    } catch (const std::invalid_argument&) {
        return nullptr; // the line cannot carry the rate asked for; the status shows the margin
    }
    if (fresh.bits_per_symbol() == 0) {
        return nullptr;
    }
    const auto margin_db = [&](const loading_table& table) {
        return loading_margin_db(d_link, table, snr_db, d_options);
    };
    const bool changed = d_advice.tones.empty() ||
                         fresh.bits_per_symbol() > 1.03 * d_advice.bits_per_symbol() ||
                         margin_db(d_advice) < std::min(margin_db(fresh), 99.0) - 0.75;
    // Advice can be lost on its way, so it is repeated until it shows.
    d_frames_unheeded = in_use.bits == d_advice.bits ? 0 : d_frames_unheeded + 1;
    if (changed) {
        d_advice = std::move(fresh);
    } else if (d_frames_unheeded < 8) {
        return nullptr;
    }
    d_frames_unheeded = 0;
    return &d_advice;
}

} // namespace gr::dmtfft
