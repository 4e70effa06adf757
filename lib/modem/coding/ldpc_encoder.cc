// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/checks.h"
#include "modem/coding/ldpc.h"

#include <bit>
#include <cstring>

namespace gr::dmtfft {
namespace ldpc {
namespace {

static_assert(std::endian::native == std::endian::little, "bytes are read as words of 64 bits");

//! With room for a last word that starts at any bit.
std::size_t words_for(std::size_t bits) { return bits / 64 + 2; }

std::uint64_t word_at(const std::uint64_t* words, std::size_t offset)
{
    return words[0] >> offset | words[1] << 1 << (63 - offset);
}

//! Adds `count` bits from bit `first` on. What follows them in the last word is not defined.
void add_bits(const std::uint64_t* from, std::size_t first, std::size_t count, std::uint64_t* to)
{
    from += first / 64;
    for (std::size_t i = 0; i < (count + 63) / 64; ++i) {
        to[i] ^= word_at(from + i, first % 64);
    }
}

//! Copies `count` bits to bit `place` on, where there are zeros so far.
void place_bits(const std::uint64_t* from,
                std::size_t first,
                std::size_t count,
                std::uint64_t* to,
                std::size_t place)
{
    from += first / 64;
    to += place / 64;
    for (std::size_t i = 0; 64 * i < count; ++i) {
        std::uint64_t word = word_at(from + i, first % 64);
        if (count - 64 * i < 64) {
            word &= (std::uint64_t{ 1 } << count % 64) - 1;
        }
        to[i] |= word << place % 64;
        to[i + 1] |= word >> 1 >> (63 - place % 64);
    }
}

} // namespace
} // namespace ldpc

void ldpc_encoder::encode(ldpc_shape shape,
                          std::span<const std::uint8_t> message,
                          std::span<std::uint8_t> coded)
{
    d_code.reshape(shape);
    if (message.size() != shape.message_bits / 8 || coded.size() != (shape.coded_bits + 7) / 8) {
        refuse("the message has {} bytes and the coded word {}; they must have {} and {}",
               message.size(),
               coded.size(),
               shape.message_bits / 8,
               (shape.coded_bits + 7) / 8);
    }
    const ldpc::matrix& checks = d_code.checks;
    const std::size_t lifting = checks.lifting;
    const std::size_t first_parity = d_code.message_columns;
    const std::size_t core_rows = checks.core_rows;
    const std::size_t words = ldpc::words_for(lifting);

    const auto column = [&](std::size_t index) { return &d_columns[2 * words * index]; };
    const auto set_column = [&](std::size_t index, const std::uint64_t* from, std::size_t first) {
        ldpc::place_bits(from, first, lifting, column(index), 0);
        ldpc::place_bits(from, first, lifting, column(index), lifting);
    };
    const auto add_row = [&](std::size_t row, std::size_t first_column, std::size_t end_column) {
        for (const ldpc::circulant each : checks.row(row)) {
            if (each.column >= first_column && each.column < end_column) {
                ldpc::add_bits(column(each.column), each.shift, lifting, d_sums.data());
            }
        }
    };

    d_columns.assign(2 * words * (first_parity + core_rows), 0);
    d_bits.assign(ldpc::words_for(first_parity * lifting), 0);
    std::memcpy(d_bits.data(), message.data(), message.size());
    for (std::size_t index = 0; index < first_parity; ++index) {
        set_column(index, d_bits.data(), index * lifting);
    }

    // In the sum of the core rows, all parity cancels but the first column times f, the sum of its
    // three circulants. Their shifts are multiples of the lifting's odd factor, so f^(2^j) = 1 for
    // its other factor 2^j. The inverse is then f f^2 f^4 ..., and squaring only doubles the
    // shifts.
    d_sums.assign(words, 0);
    for (std::size_t row = 0; row < core_rows; ++row) {
        add_row(row, 0, first_parity);
    }
    set_column(first_parity, d_sums.data(), 0);
    std::array<std::size_t, 3> shifts{};
    for (std::size_t row = 0, found = 0; row < core_rows; ++row) {
        for (const ldpc::circulant each : checks.row(row)) {
            if (each.column == first_parity) {
                shifts.at(found++) = each.shift;
            }
        }
    }
    for (int squarings = std::countr_zero(lifting); squarings > 0; --squarings) {
        d_sums.assign(words, 0);
        for (std::size_t& shift : shifts) {
            ldpc::add_bits(column(first_parity), shift, lifting, d_sums.data());
            shift = 2 * shift % lifting;
        }
        std::fill_n(column(first_parity), 2 * words, 0);
        set_column(first_parity, d_sums.data(), 0);
    }
    // Each row then gives the next column, which the row after it starts from.
    d_sums.assign(words, 0);
    for (std::size_t row = 0; row + 1 < core_rows; ++row) {
        add_row(row, 0, first_parity + 1);
        set_column(first_parity + row + 1, d_sums.data(), 0);
    }

    d_bits.assign(ldpc::words_for(shape.coded_bits), 0);
    std::size_t placed = 0;
    const auto send = [&](const std::uint64_t* from, std::size_t count) {
        count = std::min(count, shape.coded_bits - placed);
        ldpc::place_bits(from, 0, count, d_bits.data(), placed);
        placed += count;
    };
    for (std::size_t bit = d_code.punctured_bits; bit < shape.message_bits; bit += lifting) {
        send(column(bit / lifting), std::min(lifting, shape.message_bits - bit));
    }
    for (std::size_t row = 0; row < checks.rows(); ++row) {
        if (row < core_rows) {
            send(column(first_parity + row), lifting);
        } else {
            d_sums.assign(words, 0);
            add_row(row, 0, first_parity + core_rows);
            send(d_sums.data(), lifting);
        }
    }
    while (placed < shape.coded_bits) {
        send(d_bits.data(), d_code.distinct_bits());
    }

    const auto* bytes = reinterpret_cast<const std::uint8_t*>(d_bits.data());
    coded.back() = bytes[coded.size() - 1];
    d_code.interleave([&](std::size_t sent, std::size_t ordered) { coded[sent] = bytes[ordered]; });
}

} // namespace gr::dmtfft
