// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/simd_targets.h"

#include "common/checks.h"
#include "modem/coding/ldpc_layers.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/coding/ldpc_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::ldpc::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<std::int8_t> d;
constexpr hn::RebindToUnsigned<decltype(d)> du;
using ratios = hn::Vec<decltype(d)>;
using magnitudes = hn::Vec<decltype(du)>;
constexpr std::size_t lanes = hn::MaxLanes(d);
using column = layered_decoder::column;

HWY_INLINE magnitudes magnitude(ratios value) { return hn::BitCast(du, hn::Abs(value)); }

HWY_INLINE magnitudes correct(magnitudes by)
{
    const magnitudes index = hn::Min(by, hn::Set(du, correction.size() - 1));
#if HWY_TARGET == HWY_SCALAR // one lane has no shuffles
    return hn::Set(du, correction[hn::GetLane(index)]);
#else
    return hn::TableLookupBytes(hn::LoadDup128(du, correction.data()), index);
#endif
}

HWY_INLINE magnitudes combine(magnitudes a, magnitudes b)
{
    const magnitudes low = hn::Min(a, b);
    return hn::SaturatedSub(low + correct(hn::SaturatedAdd(a, b)), correct(hn::Max(a, b) - low));
}

HWY_INLINE ratios limited(magnitudes size)
{
    return hn::BitCast(d, hn::Min(size, hn::Set(du, max_message)));
}

HWY_INLINE ratios negated_where(ratios value, ratios negative)
{
    const ratios ones = hn::BroadcastSignBit(negative);
    return (value ^ ones) - ones;
}

//! One row's way to a column.
struct edge {
    const std::int8_t* from;
    std::int8_t* to;
    std::size_t wrap; //!< the first check whose bit lies before `from`
    const std::int8_t* wrapped;

    edge() = default;
    edge(const column& bits, std::size_t shift, std::size_t lifting) : to(bits.spare)
    {
        const std::size_t offset = std::min(shift - bits.rotation, shift - bits.rotation + lifting);
        from = bits.totals + offset;
        wrap = lifting - offset;
        wrapped = from - lifting;
    }

    HWY_INLINE ratios read(std::size_t check) const
    {
        const std::int8_t* const before = from;
        const std::int8_t* const after = wrapped;
        return hn::LoadU(d, (check < wrap ? before : after) + check);
    }

    // The message that is kept is what the total took of it. Were the rest kept too, taking it off
    // again would wear a saturated total down, and good words would be lost.
    HWY_INLINE void write(std::size_t check, ratios input, ratios message, std::int8_t* kept) const
    {
        const ratios total = hn::SaturatedAdd(input, message);
        hn::Store(total, d, to + check);
        hn::Store(total - input, d, kept);
    }
};

//! Both rules update one vector of checks, and return the combination of all their inputs.
HWY_INLINE magnitudes update_exactly(std::span<const edge> edges,
                                     std::size_t check,
                                     std::int8_t* messages)
{
    ratios inputs[max_exact_degree];
    magnitudes before[max_exact_degree];
    ratios signs = inputs[0] = hn::SaturatedSub(edges[0].read(check), hn::Load(d, messages));
    magnitudes all = magnitude(signs);
    const std::size_t last = edges.size() - 1;
    for (std::size_t i = 1; i <= last; ++i) {
        inputs[i] = hn::SaturatedSub(edges[i].read(check), hn::Load(d, messages + i * lanes));
        signs = signs ^ inputs[i];
        before[i] = all;
        all = combine(all, magnitude(inputs[i]));
    }
    const auto send = [&](std::size_t i, magnitudes size) HWY_ATTR {
        edges[i].write(check,
                       inputs[i],
                       negated_where(limited(size), signs ^ inputs[i]),
                       messages + i * lanes);
    };
    send(last, before[last]);
    magnitudes after = magnitude(inputs[last]);
    for (std::size_t i = last - 1; i > 0; --i) {
        send(i, combine(before[i], after));
        after = combine(after, magnitude(inputs[i]));
    }
    send(0, after);
    return all;
}

HWY_INLINE magnitudes update_approximately(std::span<const edge> edges,
                                           std::size_t check,
                                           std::int8_t* messages)
{
    ratios inputs[max_degree];
    ratios signs = inputs[0] = hn::SaturatedSub(edges[0].read(check), hn::Load(d, messages));
    magnitudes weakest = magnitude(signs);
    magnitudes others = hn::Set(du, 255);
    for (std::size_t i = 1; i < edges.size(); ++i) {
        inputs[i] = hn::SaturatedSub(edges[i].read(check), hn::Load(d, messages + i * lanes));
        signs = signs ^ inputs[i];
        const magnitudes size = magnitude(inputs[i]);
        others = combine(others, hn::Max(weakest, size));
        weakest = hn::Min(weakest, size);
    }
    const magnitudes all = combine(others, weakest);
    const ratios to_weakest = negated_where(limited(others), signs);
    const ratios to_others = negated_where(limited(all), signs);
    for (std::size_t i = 0; i < edges.size(); ++i) {
        const ratios input = inputs[i];
        const ratios message =
            hn::IfThenElse(hn::Abs(input) == hn::BitCast(d, weakest), to_weakest, to_others);
        edges[i].write(check, input, negated_where(message, input), messages + i * lanes);
    }
    return all;
}

HWY_INLINE void repeat_start(std::int8_t* totals, std::size_t lifting)
{
    hn::StoreU(hn::Load(d, totals), d, totals + lifting);
}

//! Returns the checks' summed confidence.
std::uint64_t iterate(const matrix& checks, std::span<column> columns, std::int8_t* messages)
{
    const std::size_t lifting = checks.lifting;
    const hn::Repartition<std::uint64_t, decltype(du)> wide;
    auto confidence = hn::Zero(wide);
    std::array<edge, max_degree> all_edges;
    for (std::size_t index = checks.rows(); index-- > 0;) {
        const auto row = checks.row(index);
        const std::span edges(all_edges.data(), row.size());
        for (std::size_t i = 0; i < row.size(); ++i) {
            column& bits = columns[row[i].column];
            edges[i] = edge(bits, row[i].shift, lifting);
            bits = { bits.spare, bits.totals, row[i].shift };
        }
        for (std::size_t check = 0; check < lifting; check += lanes) {
            const magnitudes all = row.size() <= max_exact_degree
                                       ? update_exactly(edges, check, messages)
                                       : update_approximately(edges, check, messages);
            confidence += hn::SumsOf8(
                hn::IfThenElseZero(hn::FirstN(du, std::min(lifting - check, lanes)), all));
            messages += row.size() * lanes;
        }
        for (const edge& each : edges) {
            repeat_start(each.to, lifting);
        }
    }
    return hn::GetLane(hn::SumOfLanes(wide, confidence));
}

//! An undecided bit fails its checks, or silence would pass for the word of zeros.
bool satisfied(const matrix& checks, std::span<const column> columns)
{
    std::array<edge, max_degree> edges;
    for (std::size_t index = 0; index < checks.rows(); ++index) {
        const auto row = checks.row(index);
        for (std::size_t i = 0; i < row.size(); ++i) {
            edges[i] = edge(columns[row[i].column], row[i].shift, checks.lifting);
        }
        for (std::size_t check = 0; check < checks.lifting; check += lanes) {
            ratios signs = hn::Zero(d);
            magnitudes weakest = hn::Set(du, 1);
            for (std::size_t i = 0; i < row.size(); ++i) {
                const ratios totals = edges[i].read(check);
                signs = signs ^ totals;
                weakest = hn::Min(weakest, hn::BitCast(du, totals));
            }
            const auto failed = hn::Or(signs < hn::Zero(d), hn::BitCast(d, weakest) == hn::Zero(d));
            const auto real = hn::FirstN(d, std::min(checks.lifting - check, lanes));
            if (!hn::AllFalse(d, hn::And(failed, real))) {
                return false;
            }
        }
    }
    return true;
}

void decode(const matrix& checks,
            std::span<std::int8_t> llrs,
            int max_iterations,
            layered_decoder::memory& memory,
            ldpc_result& result)
{
    const std::size_t lifting = checks.lifting;
    const std::size_t padded = (lifting + lanes - 1) / lanes * lanes;
    const std::size_t stride = padded + lanes;
    const auto reserve = [](aligned_vector<std::int8_t>& buffer, std::size_t size) {
        buffer.resize(std::max(buffer.size(), size));
        return buffer.data();
    };
    // The first stride is only there for edge::wrapped to point into.
    std::int8_t* totals = reserve(memory.totals, (2 * checks.columns + 1) * stride) + stride;
    std::int8_t* const messages = reserve(memory.messages, checks.circulants.size() * padded);
    std::memset(messages, 0, checks.circulants.size() * padded);
    memory.columns.resize(checks.columns);
    for (std::size_t index = 0; index < checks.columns; ++index, totals += 2 * stride) {
        memory.columns[index] = { totals, totals + stride, 0 };
        std::memcpy(totals, &llrs[index * lifting], lifting);
        repeat_start(totals, lifting);
    }

    result = { satisfied(checks, memory.columns), 0 };
    for (stall_detector progress; !result.converged && result.iterations < max_iterations;) {
        const std::uint64_t confidence = iterate(checks, memory.columns, messages);
        result = { satisfied(checks, memory.columns), result.iterations + 1 };
        if (progress.stalled(confidence)) {
            break;
        }
    }

    for (std::size_t index = 0; index < checks.columns; ++index) {
        const column& bits = memory.columns[index];
        std::rotate_copy(bits.totals,
                         bits.totals + lifting - bits.rotation,
                         bits.totals + lifting,
                         &llrs[index * lifting]);
    }
}

void pack_decisions(std::span<const std::int8_t> llrs, std::span<std::uint8_t> bytes)
{
    std::size_t byte = 0;
    if constexpr (lanes >= 8) {
        for (; byte + 8 <= bytes.size(); byte += lanes / 8) { // Highway may write 8 bytes
            hn::StoreMaskBits(d, hn::LoadU(d, &llrs[8 * byte]) < hn::Zero(d), &bytes[byte]);
        }
    }
    for (; byte < bytes.size(); ++byte) {
        bytes[byte] = 0;
        for (std::size_t bit = 0; bit < 8; ++bit) {
            bytes[byte] |= (llrs[8 * byte + bit] < 0) << bit;
        }
    }
}

} // namespace
} // namespace gr::dmtfft::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft::ldpc {

HWY_EXPORT(decode);
HWY_EXPORT(pack_decisions);

ldpc_result
layered_decoder::decode(const matrix& checks, std::span<std::int8_t> llrs, int max_iterations)
{
    const std::size_t bits = checks.columns * checks.lifting;
    in_range("the number of ratios", llrs.size(), bits, bits);
    for (std::size_t row = 0; row < checks.rows(); ++row) {
        in_range("a row's number of columns", checks.row(row).size(), 2, max_degree);
    }
    ldpc_result result{};
    HWY_DYNAMIC_DISPATCH(decode)(checks, llrs, max_iterations, d_memory, result);
    return result;
}

void pack_decisions(std::span<const std::int8_t> llrs, std::span<std::uint8_t> bytes)
{
    HWY_DYNAMIC_DISPATCH(pack_decisions)(llrs, bytes);
}

} // namespace gr::dmtfft::ldpc
#endif
