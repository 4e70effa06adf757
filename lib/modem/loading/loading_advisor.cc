// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/loading/loading_advisor.h"

#include "modem/loading/table_versions.h"

#include <cmath>
#include <stdexcept>

namespace gr::dmtfft {
namespace {

// Each is over three times what the scatter of the SNRs does to it.
constexpr double worthwhile_gain = 1.03;
constexpr double worthwhile_loss_db = 0.75;
constexpr double boundless_margin_db = 99;
//! Longer than a table takes there and back.
constexpr int frames_before_repeating = 8;

double data_bits(const loading_table& table)
{
    return table.coded.bits.empty() ? table.bits_per_symbol()
                                    : as_coded_table(table.coded).data_bits_per_symbol();
}

//! Half the bits of the moment, evenly spread: the fades to come are unknown.
loading_table for_moving_channel(const profile& link, const loading_table& still)
{
    const double bits = data_bits(still) / 2 / static_cast<double>(link.tones.size());
    return unprobed_loading(link, std::max(bits, least_uniform_bits));
}

} // namespace

loading_advisor::loading_advisor(const profile& link, loading_options options)
    : d_link(link), d_options(std::move(options))
{
    load_bits(link, std::vector<float>(link.tones.size(), 120), d_options);
}

void loading_advisor::set_margin_db(double margin_db)
{
    loading_options options = d_options;
    options.margin_db = margin_db;
    d_options = loading_advisor(d_link, options).d_options; // which checks them
    d_advice = {};
}

const loading_table*
loading_advisor::advise(const std::vector<float>& snr_db, const loading_table& in_use, bool moving)
{
    loading_table fresh;
    try {
        fresh = load_bits(d_link, snr_db, d_options);
    } catch (const std::invalid_argument&) {
        return nullptr; // the line cannot carry the rate asked for; the status shows the margin
    }
    if (moving && d_link.signal_version == 2) {
        fresh = for_moving_channel(d_link, fresh);
    }
    if (data_bits(fresh) == 0) {
        return nullptr;
    }
    const auto margin_db = [&](const loading_table& table) {
        return loading_margin_db(d_link, table, snr_db, d_options);
    };
    const bool changed =
        d_advice.tones.empty() || fresh.coded.scattered_pilots != d_advice.coded.scattered_pilots ||
        data_bits(fresh) > worthwhile_gain * data_bits(d_advice) ||
        margin_db(d_advice) < std::min(margin_db(fresh), boundless_margin_db) - worthwhile_loss_db;
    // Advice can be lost on its way, so it is repeated until it shows.
    const bool heeded =
        in_use.coded.bits.empty() ? in_use.bits == d_advice.bits : in_use.coded == d_advice.coded;
    d_frames_unheeded = heeded ? 0 : d_frames_unheeded + 1;
    if (changed) {
        d_advice = std::move(fresh);
    } else if (d_frames_unheeded < frames_before_repeating) {
        return nullptr;
    }
    d_frames_unheeded = 0;
    return &d_advice;
}

} // namespace gr::dmtfft
