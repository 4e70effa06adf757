// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stages/stage_block.h"

#include "blocks/message_fields.h"

namespace gr::dmtfft {

stateful_stage::stateful_stage(tag_rules rules) : d_rules(rules)
{
    set_tag_propagation_policy(TPP_DONT);
}

bool stateful_stage::start()
{
    // Reconfiguring a running flowgraph restarts its blocks, but the stream goes on.
    if (nitems_read(0) == 0 && nitems_written(0) == 0) {
        reset();
    }
    if (nitems_read(0) == 0) {
        d_read_until = 0;
        d_held.clear();
        d_realignments.clear();
    }
    return gr::block::start();
}

void stateful_stage::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    for (std::size_t port = 0; port < required.size(); ++port) {
        required[port] = has_output() || upstream_done(*this, static_cast<int>(port)) ? 0 : 1;
    }
}

bool stateful_stage::describes_symbol(const gr::tag_t& tag) const
{
    return pmt::eq(tag.key, d_keys.symbol_start) || pmt::eq(tag.key, d_keys.carrier_offset);
}

void stateful_stage::read_tags(int offered)
{
    const std::uint64_t end = nitems_read(0) + offered;
    if (end <= d_read_until || !(d_rules.pass || d_rules.realigns)) {
        return;
    }
    get_tags_in_range(d_fresh, 0, std::max(d_read_until, nitems_read(0)), end);
    d_read_until = end;
    for (const gr::tag_t& tag : d_fresh) {
        if (!pmt::eq(tag.key, d_keys.realign)) {
            if (d_rules.pass && !(d_rules.ends_symbols && describes_symbol(tag))) {
                d_held.push_back(tag);
            }
            continue;
        }
        const bool pair = pmt::is_pair(tag.value);
        const auto index = as_count(pair ? pmt::car(tag.value) : tag.value);
        const auto offset = as_count(pair ? pmt::cdr(tag.value) : tag.value);
        if (d_rules.realigns && index && offset && pair == d_rules.ends_symbols) {
            d_realignments.push_back({ tag.offset, *index, *offset });
        } else if (d_rules.realigns) {
            d_logger->d_logger->warn("a realign tag was dropped: it is {}; it must be {}",
                                     pmt::write_string(tag.value),
                                     d_rules.ends_symbols ? "a pair of counts" : "a count");
        }
    }
}

std::optional<stateful_stage::realignment> stateful_stage::peek_realignment(std::uint64_t end) const
{
    if (d_realignments.empty() || d_realignments.front().item >= end) {
        return std::nullopt;
    }
    return d_realignments.front();
}

std::optional<stateful_stage::realignment> stateful_stage::take_realignment(std::uint64_t end)
{
    const auto first = peek_realignment(end);
    if (first) {
        d_realignments.pop_front();
    }
    return first;
}

void stateful_stage::thin_tags(std::uint64_t end)
{
    std::vector<gr::tag_t> kept;
    for (; !d_held.empty() && d_held.front().offset < end; d_held.pop_front()) {
        const gr::tag_t& tag = d_held.front();
        std::erase_if(kept, [&](const gr::tag_t& other) { return pmt::eq(other.key, tag.key); });
        if (!describes_symbol(tag)) {
            kept.push_back(tag);
        }
    }
    d_held.insert(d_held.begin(), kept.begin(), kept.end());
}

} // namespace gr::dmtfft
