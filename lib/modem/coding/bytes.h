// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <isa-l/crc.h>

#include <cstdint>
#include <span>
#include <vector>

namespace gr::dmtfft {

using byte_vector = std::vector<std::uint8_t>;
using byte_view = std::span<const std::uint8_t>;

constexpr std::size_t crc_bytes = 4;

//! The CRC-32 of zlib, which ISA-L computes several times faster.
inline std::uint32_t crc_of(byte_view bytes, std::uint32_t seed = 0)
{
    return bytes.empty() ? seed : ::crc32_gzip_refl(seed, bytes.data(), bytes.size());
}

//! Appends a field, lowest byte first.
inline void put_field(byte_vector& out, std::uint64_t value, std::size_t width)
{
    for (std::size_t i = 0; i < width; ++i) {
        out.push_back(static_cast<std::uint8_t>(value >> (8 * i)));
    }
}

//! Removes a field from the front. Bytes past the end read as zero.
inline std::uint64_t take_field(byte_view& in, std::size_t width)
{
    std::uint64_t value = 0;
    for (std::size_t i = 0; i < width && !in.empty(); ++i) {
        value |= std::uint64_t{ in.front() } << (8 * i);
        in = in.subspan(1);
    }
    return value;
}

//! Whether the last four bytes are the CRC of the others.
inline bool crc_matches(byte_view bytes, std::uint32_t seed = 0)
{
    if (bytes.size() < crc_bytes) {
        return false;
    }
    byte_view stored = bytes.last(crc_bytes);
    return crc_of(bytes.first(bytes.size() - crc_bytes), seed) == take_field(stored, crc_bytes);
}

} // namespace gr::dmtfft
