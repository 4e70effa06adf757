// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/files/sparse_bytes.h"

namespace gr::dmtfft {

//! The first run that stops beyond this offset.
sparse_bytes::run_map::const_iterator sparse_bytes::first_beyond(std::uint64_t offset) const
{
    const auto next = d_runs.upper_bound(offset);
    return next != d_runs.begin() && std::prev(next)->second.stop > offset ? std::prev(next) : next;
}

std::vector<byte_range> sparse_bytes::held(byte_range within) const
{
    std::vector<byte_range> ranges;
    if (within.start >= within.stop) {
        return ranges;
    }
    for (auto at = first_beyond(within.start); at != d_runs.end() && at->first < within.stop;
         ++at) {
        if (ranges.empty() || ranges.back().stop != at->first) {
            ranges.push_back({ std::max(at->first, within.start) });
        }
        ranges.back().stop = std::min(at->second.stop, within.stop);
    }
    return ranges;
}

std::vector<byte_range> sparse_bytes::gaps(byte_range within) const
{
    std::vector<byte_range> ranges;
    for (const byte_range range : held(within)) {
        if (range.start > within.start) {
            ranges.push_back({ within.start, range.start });
        }
        within.start = range.stop;
    }
    if (within.start < within.stop) {
        ranges.push_back(within);
    }
    return ranges;
}

std::uint64_t sparse_bytes::run_stop(std::uint64_t offset) const
{
    const auto at = first_beyond(offset);
    return at != d_runs.end() && at->first <= offset ? at->second.stop : offset;
}

std::uint64_t sparse_bytes::fill(std::uint64_t offset, byte_view bytes)
{
    const std::uint64_t before = d_count;
    for (const byte_range gap : gaps({ offset, offset + bytes.size() })) {
        const std::uint64_t position =
            d_store->append(bytes.subspan(gap.start - offset, gap.size()));
        d_count += gap.size();
        const auto next = d_runs.lower_bound(gap.start);
        if (next != d_runs.begin()) {
            auto& [start, last] = *std::prev(next);
            if (last.stop == gap.start && last.position + (last.stop - start) == position) {
                last.stop = gap.stop;
                continue;
            }
        }
        d_runs.emplace_hint(next, gap.start, run{ gap.stop, position });
    }
    return d_count - before;
}

void sparse_bytes::erase(byte_range range)
{
    auto at = range.start < range.stop ? first_beyond(range.start) : d_runs.end();
    while (at != d_runs.end() && at->first < range.stop) {
        const auto [start, old] = *at;
        const std::uint64_t low = std::max(start, range.start);
        const std::uint64_t high = std::min(old.stop, range.stop);
        at = d_runs.erase(at);
        if (start < low) {
            d_runs.emplace_hint(at, start, run{ low, old.position });
        }
        if (high < old.stop) {
            d_runs.emplace_hint(at, high, run{ old.stop, old.position + (high - start) });
        }
        d_store->release(old.position + (low - start), old.position + (high - start));
        d_count -= high - low;
    }
}

void sparse_bytes::read(std::uint64_t offset, std::span<std::uint8_t> out) const
{
    const std::uint64_t stop = offset + out.size();
    for (auto at = first_beyond(offset); at != d_runs.end() && at->first < stop; ++at) {
        const std::uint64_t low = std::max(at->first, offset);
        d_store->read(at->second.position + (low - at->first),
                      out.subspan(low - offset, std::min(at->second.stop, stop) - low));
    }
}

bool sparse_bytes::agrees(std::uint64_t offset, byte_view bytes) const
{
    return all_pieces(
        [&](std::uint64_t at, byte_view ours) {
            return std::ranges::equal(ours, bytes.subspan(at - offset, ours.size()));
        },
        { offset, offset + bytes.size() });
}

} // namespace gr::dmtfft
