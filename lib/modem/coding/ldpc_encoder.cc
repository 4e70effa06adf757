// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/checks.h"
#include "modem/coding/ldpc.h"

#include <bit>
#include <cstring>
#include <functional>

namespace gr::dmtfft {
namespace ldpc {
namespace {

static_assert(std::endian::native == std::endian::little, "bytes are read as words of 64 bits");

//! One load of 64 bits holds seven bytes that start at any bit.
constexpr std::size_t step_bytes = 7;
constexpr std::size_t step_bits = 8 * step_bytes;
constexpr std::size_t steps_at_once = 4;
//! By how much a row of bits may be read or written beyond its end.
constexpr std::size_t slack_bytes = steps_at_once * step_bytes + 8;

std::uint64_t load_bits(const std::uint8_t* bytes, std::size_t first)
{
    std::uint64_t word = 0;
    std::memcpy(&word, bytes + first / 8, sizeof word);
    return word >> first % 8;
}

void store_word(std::uint64_t word, std::uint8_t* bytes) { std::memcpy(bytes, &word, sizeof word); }

//! Copies `count` bits to bit `place` on. Keeps those before, and spoils some after.
void copy_bits(const std::uint8_t* from,
               std::size_t first,
               std::size_t count,
               std::uint8_t* to,
               std::size_t place)
{
    to += place / 8;
    const std::size_t kept = place % 8;
    store_word((*to & ((1U << kept) - 1)) | load_bits(from, first) << kept, to);
    for (std::size_t done = step_bits - kept; done < count; done += step_bits) {
        store_word(load_bits(from, first + done), to += step_bytes);
    }
}

//! Those of a row's circulants whose columns lie from `first` to before `end`.
std::span<const circulant>
columns_within(std::span<const circulant> row, std::size_t first, std::size_t end)
{
    const auto place = [row](std::size_t column) {
        return std::find_if(
                   row.rbegin(), row.rend(), [=](circulant each) { return each.column < column; })
            .base();
    };
    return { place(first), place(end) };
}

} // namespace
} // namespace ldpc

void ldpc_encoder::set_column(std::size_t index, const std::uint8_t* from, std::size_t first_bit)
{
    const std::size_t lifting = d_code.checks.lifting;
    ldpc::copy_bits(from, first_bit, lifting, column(index), 0);
    ldpc::copy_bits(from, first_bit, lifting, column(index), lifting);
}

//! The sum of these rotated columns.
void ldpc_encoder::add_columns(std::span<const ldpc::circulant> circulants, std::uint8_t* to)
{
    using namespace ldpc;
    const std::size_t pitch = 2 * d_stride;
    for (std::size_t at = 0; 8 * at < d_code.checks.lifting; at += steps_at_once * step_bytes) {
        const std::uint8_t* const columns = d_columns.data() + at;
        std::array<std::uint64_t, steps_at_once> sums{};
        for (const circulant each : circulants) {
            for (std::size_t i = 0; i < steps_at_once; ++i) {
                sums[i] ^= load_bits(columns + each.column * pitch + i * step_bytes, each.shift);
            }
        }
        for (std::size_t i = 0; i < steps_at_once; ++i) {
            store_word(sums[i], to + at + i * step_bytes);
        }
    }
}

void ldpc_encoder::find_core_parity()
{
    const ldpc::matrix& checks = d_code.checks;
    const std::size_t first = d_code.message_columns;
    const auto add = [this](const std::uint8_t* from, std::uint8_t* to) {
        std::transform(to, to + d_stride, from, to, std::bit_xor{});
    };
    // Each row's sum over the message, with those of the rows before it.
    std::array<ldpc::circulant, 3> of_first{};
    for (std::size_t row = 0, found = 0; row < checks.core_rows; ++row) {
        add_columns(ldpc::columns_within(checks.row(row), 0, first), sum(row));
        if (row > 0) {
            add(sum(row - 1), sum(row));
        }
        for (const ldpc::circulant each : ldpc::columns_within(checks.row(row), first, first + 1)) {
            of_first.at(found++) = each;
        }
    }

    // In the sum of the core rows, all parity cancels but the first column times f, the sum of its
    // three circulants. Their shifts are multiples of the lifting's odd factor, so f^(2^j) = 1 for
    // its other factor 2^j. The inverse is then f f^2 f^4 ..., and squaring only doubles the
    // shifts.
    std::uint8_t* const spare = sum(checks.core_rows);
    set_column(first, sum(checks.core_rows - 1), 0);
    auto power = of_first;
    for (int squarings = std::countr_zero(checks.lifting); squarings > 0; --squarings) {
        add_columns(power, spare);
        set_column(first, spare, 0);
        for (ldpc::circulant& each : power) {
            each.shift = static_cast<std::uint16_t>(std::size_t{ 2 } * each.shift % checks.lifting);
        }
    }
    // The sum of the rows up to each then gives the next column.
    for (std::size_t row = 0, met = 0; row + 1 < checks.core_rows; ++row) {
        met += ldpc::columns_within(checks.row(row), first, first + 1).size();
        add_columns(std::span(of_first).first(met), spare);
        add(spare, sum(row));
        set_column(first + row + 1, sum(row), 0);
    }
}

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
    const std::size_t core_end = first_parity + checks.core_rows;
    const auto grow = [](std::vector<std::uint8_t>& bytes, std::size_t size) {
        bytes.resize(std::max(bytes.size(), size));
    };
    d_stride = (lifting / 8 + ldpc::slack_bytes + 15) / 16 * 16;
    grow(d_columns, 2 * d_stride * core_end);
    grow(d_sums, d_stride * (checks.core_rows + 1));
    grow(d_bits, coded.size() + ldpc::slack_bytes);
    d_message.assign(message.size() + d_stride, 0);
    std::ranges::copy(message, d_message.begin());
    for (std::size_t index = 0; index < first_parity; ++index) {
        set_column(index, d_message.data(), index * lifting);
    }
    find_core_parity();

    std::size_t placed = 0;
    const auto send = [&](const std::uint8_t* from, std::size_t first, std::size_t count) {
        count = std::min(count, shape.coded_bits - placed);
        ldpc::copy_bits(from, first, count, d_bits.data(), placed);
        placed += count;
    };
    send(d_message.data(), d_code.punctured_bits, shape.message_bits - d_code.punctured_bits);
    for (std::size_t row = 0; row < checks.rows(); ++row) {
        if (row < checks.core_rows) {
            send(column(first_parity + row), 0, lifting);
        } else {
            add_columns(ldpc::columns_within(checks.row(row), 0, core_end), sum(0));
            send(sum(0), 0, lifting);
        }
    }
    while (placed < shape.coded_bits) {
        send(d_bits.data(), 0, d_code.distinct_bits());
    }

    const std::uint8_t* const bytes = d_bits.data();
    coded.back() = bytes[coded.size() - 1] & ((1U << shape.coded_bits % 8) - 1);
    std::ranges::transform(
        d_code.interleaver, coded.begin(), [bytes](std::size_t place) { return bytes[place]; });
}

} // namespace gr::dmtfft
