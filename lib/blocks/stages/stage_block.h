// SPDX-License-Identifier: GPL-3.0-or-later
// What the stage blocks share.
#pragma once

#include "blocks/ports.h"
#include "blocks/stream_end.h"

#include <gnuradio/block.h>

#include <algorithm>
#include <concepts>
#include <deque>
#include <numeric>
#include <optional>
#include <span>

namespace gr::dmtfft {

//! Item `index` of a port whose items have `values` each.
template <typename T>
std::span<const T> item(const void* port, std::size_t values, std::size_t index = 0)
{
    return { static_cast<const T*>(port) + index * values, values };
}

template <typename T>
std::span<T> item(void* port, std::size_t values, std::size_t index = 0)
{
    return { static_cast<T*>(port) + index * values, values };
}

//! Copies as much as fits, and takes it off the front of both.
template <typename T>
void drain(std::span<const T>& waiting, std::span<T>& out)
{
    const std::size_t count = std::min(out.size(), waiting.size());
    std::copy_n(waiting.data(), count, out.data());
    out = out.subspan(count);
    waiting = waiting.subspan(count);
}

//! A buffer must hold whole pages and whole items. GNU Radio warns when that enlarges it, as it
//! does for most numbers of tones, unless we ask for that size.
inline void fit_buffer_to_pages(gr::block& block, int port = 0)
{
    constexpr int page_bytes = 4096;
    const int item_bytes = block.output_signature()->sizeof_stream_item(port);
    const int items = page_bytes / std::gcd(page_bytes, item_bytes);
    if (static_cast<long>(items) * item_bytes > 65536) {
        block.set_min_output_buffer(port, items);
    }
}

//! The keys of the tags that the stages write for one another.
struct stage_keys {
    pmt::pmt_t symbol_start = pmt::mp("symbol_start");
    pmt::pmt_t carrier_offset = pmt::mp("carrier_offset");
    //! The item's index in the sender's stream; on tones, a pair of that and the next byte's.
    pmt::pmt_t realign = pmt::mp("realign");
};

//! A block that keeps part of its stream between calls, and flushes it when the input ends. Its
//! items have no fixed rate or delay, so it moves their tags itself.
class stateful_stage : virtual public gr::block
{
public:
    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;

protected:
    struct tag_rules {
        bool pass = false;         //!< the tags of others
        bool realigns = false;     //!< it reads "realign", which never passes
        bool ends_symbols = false; //!< correlation sync's tags stop here
    };
    struct realignment {
        std::uint64_t item;   //!< of the input
        std::uint64_t index;  //!< the sender's
        std::uint64_t offset; //!< on tones, of the next byte
    };

    explicit stateful_stage(tag_rules rules);

    virtual void reset() = 0;
    //! Whether work can produce without more input.
    virtual bool has_output() const { return false; }

    // Items are counted from the start of their stream here.

    //! Holds the tags of the items that work was offered. Call it first.
    void read_tags(int offered);
    //! The first that is held, if its item is before `end`.
    std::optional<realignment> peek_realignment(std::uint64_t end) const;
    std::optional<realignment> take_realignment(std::uint64_t end);
    //! Sends the tags of the input items before `end` on, each to the output item `place` names.
    template <std::invocable<std::uint64_t> Place>
    void forward_tags(std::uint64_t end, Place place)
    {
        for (; !d_held.empty() && d_held.front().offset < end; d_held.pop_front()) {
            d_held.front().offset = place(d_held.front().offset);
            add_item_tag(0, d_held.front());
        }
    }
    void forward_tags(std::uint64_t end, std::uint64_t place)
    {
        forward_tags(end, [place](std::uint64_t /*item*/) { return place; });
    }
    //! For items that were dropped: of the tags before `end`, keeps the last with each key.
    void thin_tags(std::uint64_t end);

    const stage_keys d_keys;

private:
    bool describes_symbol(const gr::tag_t& tag) const;

    tag_rules d_rules;
    std::uint64_t d_read_until = 0;
    std::vector<gr::tag_t> d_fresh;
    std::deque<gr::tag_t> d_held;
    std::deque<realignment> d_realignments;
};

} // namespace gr::dmtfft
