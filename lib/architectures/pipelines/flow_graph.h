// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/units/twiddle_factor.h"
#include "fixed/arithmetic.h"

#include <vector>

namespace gr::dmtfft {

//! The low bits of a position, from the top: an exponent is reversed(branch) * sample.
struct exponent_fields {
    int branch_bits;
    int sample_bits;
    int spare_bits;
};

/*!
 * A decimation-in-frequency algorithm: radix-2 ranks, and the twiddle factors between them.
 *
 * Write an in-place position with its most significant bit first. Stage s combines positions that
 * differ in bit s. The algorithms differ only in which bits [first, end) enter the factor after it:
 * W_(2^(end - first)) to the power of reversed(bits first..s) * (bits s + 1..end - 1).
 */
class flow_graph
{
public:
    //! Radix 2, 2^2 or 2^3, for `group` 1, 2 or 3. The last group may be shorter.
    static flow_graph cascade(int stages, int group);
    //! Cho and Kang's modified radix 2^4, then radix 2^3.
    static flow_graph mixed_128();

    int stages() const { return static_cast<int>(d_spans.size()); }
    multiplier_role role(int stage) const { return d_spans[stage].role; }
    //! The positions after which a stage's factors repeat.
    std::size_t period(int stage) const { return 1U << (stages() - d_spans[stage].first); }
    //! 1 if no factor follows the stage, 4 if only -j does.
    std::uint32_t order(int stage) const;
    bool multiplies(int stage) const { return order(stage) > 4; }
    exponent_fields fields(int stage) const;

    //! A radix-4 butterfly, with `digit_bits` 2, emits its outputs in natural order.
    twiddle_factor after(int stage, std::uint32_t position, int digit_bits = 1) const;

private:
    struct bit_span {
        int first;
        int end;
        multiplier_role role = multiplier_role::general;
    };

    explicit flow_graph(std::vector<bit_span> spans) : d_spans(std::move(spans)) {}

    std::vector<bit_span> d_spans;
};

} // namespace gr::dmtfft
