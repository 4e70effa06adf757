// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/coding/interleaver.h"

#include "common/checks.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace gr::dmtfft {
namespace {

void check_coprime(std::size_t length, std::size_t depth)
{
    if (length == 0 || depth == 0 || std::gcd(length, depth) != 1) {
        refuse("depth is {}; it must share no factor with the length, {}", depth, length);
    }
}

template <bool Interleave>
void permute_frame(std::span<const std::uint8_t> in,
                   std::span<std::uint8_t> out,
                   std::size_t length,
                   std::size_t depth)
{
    if (depth == 1 || in.empty()) {
        std::ranges::copy(in, out.begin());
        return;
    }
    check_coprime(length, depth);
    const std::size_t size = in.size();
    if (size % length != 0) {
        refuse("a frame has {} bytes; it must hold whole codewords of {}", size, length);
    }
    const std::size_t stride = depth % size;
    for (std::size_t start = 0; start < size; start += length) {
        std::size_t spread = start;
        for (std::size_t plain = start; plain < start + length; ++plain) {
            out[Interleave ? spread : plain] = in[Interleave ? plain : spread];
            spread += stride;
            spread -= spread >= size ? size : 0;
        }
    }
}

} // namespace

convolutional_interleaver::convolutional_interleaver(int length, int depth, mode way)
    : d_length(in_range("length", length, 1, 255)),
      d_depth(in_range("depth", depth, 1, 65536)),
      d_waits(d_length),
      d_ring(std::bit_ceil(delay() + 1))
{
    check_coprime(d_length, d_depth);
    for (std::size_t i = 0; i < d_length; ++i) {
        if (way == mode::interleave) {
            d_waits[i] = i * (d_depth - 1);
        } else {
            d_waits[i * d_depth % d_length] = delay() - i * (d_depth - 1);
        }
    }
}

void convolutional_interleaver::process(std::span<const std::uint8_t> in,
                                        std::span<std::uint8_t> out)
{
    // Locals, because a store to a byte could otherwise change any member.
    const std::span ring(d_ring);
    const std::span waits(d_waits);
    const std::size_t mask = ring.size() - 1;
    std::size_t place = d_place;
    std::size_t time = d_time;
    for (std::size_t i = 0; i < in.size(); ++i, ++time) {
        ring[(time + waits[place]) & mask] = in[i];
        out[i] = ring[time & mask];
        place = place + 1 == waits.size() ? 0 : place + 1;
    }
    d_place = place;
    d_time = time;
}

void convolutional_interleaver::reset()
{
    std::ranges::fill(d_ring, 0);
    d_place = 0;
    d_time = 0;
}

void interleave_frame(std::span<const std::uint8_t> in,
                      std::span<std::uint8_t> out,
                      std::size_t length,
                      std::size_t depth)
{
    permute_frame<true>(in, out, length, depth);
}

void deinterleave_frame(std::span<const std::uint8_t> in,
                        std::span<std::uint8_t> out,
                        std::size_t length,
                        std::size_t depth)
{
    permute_frame<false>(in, out, length, depth);
}

} // namespace gr::dmtfft
