// SPDX-License-Identifier: GPL-3.0-or-later
// What the stage blocks share.
#pragma once

#include "blocks/ports.h"
#include "blocks/stream_end.h"

#include <gnuradio/block.h>

#include <algorithm>
#include <numeric>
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

//! A block that keeps part of its stream between calls, and flushes it when the input ends.
class stateful_stage : virtual public gr::block
{
public:
    bool start() override
    {
        // Reconfiguring a running flowgraph restarts its blocks, but the stream goes on.
        if (nitems_read(0) == 0 && nitems_written(0) == 0) {
            reset();
        }
        return gr::block::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        for (std::size_t port = 0; port < required.size(); ++port) {
            required[port] = has_output() || upstream_done(*this, static_cast<int>(port)) ? 0 : 1;
        }
    }

protected:
    stateful_stage() { set_tag_propagation_policy(TPP_DONT); }

    virtual void reset() = 0;
    //! Whether work can produce without more input.
    virtual bool has_output() const { return false; }
};

} // namespace gr::dmtfft
