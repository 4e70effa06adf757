// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/two_way/arq_receiver.h"

#include <algorithm>
#include <utility>

namespace gr::dmtfft {
namespace {

//! More holes than this in one window mean a line that needs another loading.
constexpr std::size_t most_acknowledged_runs = 64;
//! Bounds their memory. A piece that would be one more is sent again.
constexpr std::size_t most_held_runs = 4096;

} // namespace

void arq_receiver::start(std::uint32_t base)
{
    d_start = first_stream_lap + base;
    d_stream.clear();
    d_held.clear();
}

void arq_receiver::drop_until(std::uint64_t offset)
{
    const std::size_t count = std::min<std::uint64_t>(offset - d_start, d_stream.size());
    d_stream.erase(d_stream.begin(), d_stream.begin() + static_cast<std::ptrdiff_t>(count));
    d_held -= offset_range(d_start, offset);
    d_start = offset;
}

void arq_receiver::skip_to(std::uint32_t base)
{
    if (const std::uint64_t offset = unwrapped(base, d_start); offset > d_start) {
        drop_until(offset);
        deliver();
    }
}

std::uint64_t arq_receiver::next() const
{
    return !d_held.empty() && d_held.begin()->lower() == d_start ? d_held.begin()->upper()
                                                                 : d_start;
}

void arq_receiver::take(std::uint32_t offset, byte_view bytes)
{
    const std::uint64_t end = unwrapped(offset, d_start) + bytes.size();
    if (full() || end <= d_start || end > d_start + stream_window_bytes) {
        return;
    }
    bytes = bytes.last(std::min<std::uint64_t>(bytes.size(), end - d_start));
    const std::uint64_t begin = end - bytes.size();
    if (begin > next() && d_held.iterative_size() >= most_held_runs) {
        return;
    }
    d_stream.resize(std::max<std::size_t>(d_stream.size(), end - d_start));
    std::ranges::copy(bytes, d_stream.data() + (begin - d_start));
    d_held += offset_range(begin, end);
    deliver();
}

void arq_receiver::deliver()
{
    const std::uint64_t end = next();
    byte_view rest = byte_view(d_stream).first(end - d_start);
    while (rest.size() >= packet_length_bytes) {
        byte_view body = rest;
        const std::size_t length = take_field(body, packet_length_bytes);
        if (length > body.size()) {
            break;
        }
        d_packet_bytes +=
            footprint_bytes(d_packets.emplace_back(body.data(), body.data() + length));
        ++d_received;
        d_received_bytes += static_cast<std::int64_t>(length);
        rest = body.subspan(length);
    }
    drop_until(end - rest.size());
}

acknowledgement arq_receiver::acknowledge() const
{
    std::uint64_t offset = next();
    acknowledgement ack{ true, static_cast<std::uint32_t>(offset), {}, full() };
    for (const offset_range range : d_held) {
        if (ack.runs.size() == most_acknowledged_runs) {
            break;
        }
        if (range.lower() > offset) {
            ack.runs.push_back({ static_cast<std::uint32_t>(range.lower() - offset),
                                 static_cast<std::uint32_t>(range.upper() - range.lower()) });
            offset = range.upper();
        }
    }
    return ack;
}

std::vector<byte_vector> arq_receiver::take_packets()
{
    d_packet_bytes = 0;
    return std::exchange(d_packets, {});
}

} // namespace gr::dmtfft
