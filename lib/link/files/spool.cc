// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/files/spool.h"

#include "common/checks.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace gr::dmtfft {
namespace {

//! The bytes that a call moved: none if a signal broke it off.
std::size_t moved(ssize_t result)
{
    if (result < 0 && errno != EINTR) {
        throw std::system_error(errno, std::generic_category());
    }
    return std::max<ssize_t>(result, 0);
}

bool punch_hole([[maybe_unused]] int descriptor,
                [[maybe_unused]] std::uint64_t start,
                [[maybe_unused]] std::uint64_t stop)
{
#ifdef FALLOC_FL_PUNCH_HOLE
    return ::fallocate(descriptor,
                       FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                       static_cast<off_t>(start),
                       static_cast<off_t>(stop - start)) == 0;
#else
    return false;
#endif
}

} // namespace

void read_at(int descriptor, std::uint64_t position, std::span<std::uint8_t> out)
{
    while (!out.empty()) {
        const ssize_t result =
            ::pread(descriptor, out.data(), out.size(), static_cast<off_t>(position));
        if (result == 0) {
            refuse("the file changed while it was being read: it ends at byte {}", position);
        }
        const std::size_t count = moved(result);
        position += count;
        out = out.subspan(count);
    }
}

std::uint64_t spool::append(byte_view bytes)
{
    const std::uint64_t position = d_end;
    while (!bytes.empty()) {
        const std::size_t count =
            moved(::pwrite(d_descriptor, bytes.data(), bytes.size(), static_cast<off_t>(d_end)));
        d_end += count;
        bytes = bytes.subspan(count);
    }
    return position;
}

void spool::read(std::uint64_t position, std::span<std::uint8_t> out) const
{
    read_at(d_descriptor, position, out);
}

// Only whole blocks come free, so the hole reaches into what was released on either side.
bool spool::release(std::uint64_t start, std::uint64_t stop)
{
    constexpr std::uint64_t largest_block = 1 << 17;
    std::uint64_t high = stop;
    if (const auto after = d_released.extract(stop)) {
        high = after.mapped();
    }
    const auto next = d_released.lower_bound(start);
    const bool joins = next != d_released.begin() && std::prev(next)->second == start;
    const std::uint64_t low = joins ? std::prev(next)->first : start;
    d_released[low] = high;
    return punch_hole(d_descriptor,
                      start - std::min(start - low, largest_block),
                      std::min(high, stop + largest_block));
}

} // namespace gr::dmtfft
