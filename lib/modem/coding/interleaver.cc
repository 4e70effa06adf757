// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/coding/interleaver.h"

#include "common/checks.h"
#include "modem/coding/coding_kernels.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace gr::dmtfft {
namespace {

constexpr std::size_t longest_block = 255;

void check_coprime(std::size_t length, std::size_t depth)
{
    if (length == 0 || depth == 0 || std::gcd(length, depth) != 1) {
        refuse("depth is {}; it must share no factor with the length, {}", depth, length);
    }
}

void permute_frame(std::span<const std::uint8_t> in,
                   std::span<std::uint8_t> out,
                   std::size_t length,
                   std::size_t depth,
                   convolutional_interleaver::mode way)
{
    if (depth == 1 || in.empty()) {
        std::ranges::copy(in, out.begin());
        return;
    }
    check_coprime(in_range("length", length, 1, longest_block), depth);
    const std::size_t size = in.size();
    if (size % length != 0) {
        refuse("a frame has {} bytes; it must hold whole codewords of {}", size, length);
    }
    // With one codeword in each row, the pattern moves every column aside and down.
    const std::size_t rows = size / length;
    std::array<coding_kernels::column_source, longest_block> sources;
    for (std::size_t i = 0; i < length; ++i) {
        const std::size_t aside = i * depth % length;
        const std::size_t down = i * depth / length % rows;
        if (way == convolutional_interleaver::mode::interleave) {
            sources[aside] = { i, (rows - down) % rows };
        } else {
            sources[i] = { aside, down };
        }
    }
    if (std::min(rows, length) >= coding_kernels::block_bytes) {
        thread_local std::vector<std::uint8_t> scratch;
        coding_kernels::move_columns(in, std::span(sources).first(length), out, scratch);
        return;
    }
    for (std::size_t column = 0; column < length; ++column) {
        for (std::size_t row = 0, from = sources[column].first_row; row < rows; ++row) {
            out[row * length + column] = in[from * length + sources[column].column];
            from = from + 1 == rows ? 0 : from + 1;
        }
    }
}

} // namespace

convolutional_interleaver::convolutional_interleaver(int length, int depth, mode way)
    : d_length(in_range("length", length, 1, longest_block)),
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

void convolutional_interleaver::reset(std::uint64_t index)
{
    std::ranges::fill(d_ring, 0);
    d_place = index % d_length;
    d_time = 0;
}

void interleave_frame(std::span<const std::uint8_t> in,
                      std::span<std::uint8_t> out,
                      std::size_t length,
                      std::size_t depth)
{
    permute_frame(in, out, length, depth, convolutional_interleaver::mode::interleave);
}

void deinterleave_frame(std::span<const std::uint8_t> in,
                        std::span<std::uint8_t> out,
                        std::size_t length,
                        std::size_t depth)
{
    permute_frame(in, out, length, depth, convolutional_interleaver::mode::deinterleave);
}

} // namespace gr::dmtfft
