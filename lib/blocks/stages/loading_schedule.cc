// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stages/loading_schedule.h"

#include "blocks/message_fields.h"
#include "common/checks.h"

#include <gnuradio/dmtfft/loading_message.h>

namespace gr::dmtfft {

loading_table first_loading(const profile& link, const constellation_options& options)
{
    if (options.loading.tones.empty()) {
        return uniform_loading(link, in_range("bits", options.bits, 1, link.max_bits));
    }
    return options.loading;
}

int training_length(const profile& link, const constellation_options& options)
{
    return in_range(
        "training_symbols", options.training_symbols.value_or(link.training_symbols), 0, 4096);
}

stream_plan plan_of(const profile& link, const constellation_options& options)
{
    return { fit_loading(link, first_loading(link, options)),
             training_length(link, options),
             options.training_period };
}

loading_schedule::loading_schedule(profile link, gr::logger_ptr logger)
    : d_link(std::move(link)), d_logger(std::move(logger))
{
}

loading_table loading_schedule::checked(const loading_table& table) const
{
    loading_table fitted = fit_loading(d_link, table);
    if (fitted.bits_per_symbol() == 0) {
        refuse("the table has no bits; at least one tone must carry some");
    }
    return fitted;
}

void loading_schedule::post(gr::block& block, const loading_table& table) const
{
    block._post(pmt::mp("loading"), to_message(checked(table)));
}

void loading_schedule::post(gr::block& block, int bits) const
{
    post(block, first_loading(d_link, { .bits = bits }));
}

void loading_schedule::add(const pmt::pmt_t& message)
{
    constexpr std::size_t most_tables = 256;
    try {
        loading_table table = checked(loading_from_message(message));
        if (d_tables.size() >= most_tables) {
            refuse("{} tables already wait for their symbols", most_tables);
        }
        d_tables[count_field(message, "symbol").value_or(0)] = std::move(table);
    } catch (const std::invalid_argument& error) {
        d_logger->d_logger->warn("loading table dropped: {}", error.what());
    }
}

std::optional<loading_table> loading_schedule::take(std::uint64_t symbol)
{
    std::optional<loading_table> due;
    while (!d_tables.empty() && d_tables.begin()->first <= symbol) {
        auto entry = d_tables.extract(d_tables.begin());
        if (entry.key() != 0 && entry.key() < symbol) {
            d_logger->d_logger->warn(
                "the table for symbol {} came {} symbols late, so the ends disagreed meanwhile",
                entry.key(),
                symbol - entry.key());
        }
        due = std::move(entry.mapped());
    }
    return due;
}

} // namespace gr::dmtfft
