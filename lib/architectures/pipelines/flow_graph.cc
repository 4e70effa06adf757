// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/pipelines/flow_graph.h"

#include "architectures/units/digit_reversal.h"

namespace gr::dmtfft {

flow_graph flow_graph::cascade(int stages, int group)
{
    std::vector<bit_span> spans;
    for (int stage = 0; stage < stages; ++stage) {
        const int first = stage - stage % group;
        if (stage == first + group - 1) {
            spans.push_back({ first, stages });
        } else {
            spans.push_back({ first, std::min(stage + 2, stages), multiplier_role::constant });
        }
    }
    return flow_graph(std::move(spans));
}

flow_graph flow_graph::mixed_128()
{
    constexpr auto ccm = multiplier_role::constant;
    return flow_graph(
        { { 0, 2 }, { 0, 4, ccm }, { 2, 4 }, { 0, 7 }, { 4, 6 }, { 4, 7, ccm }, { 4, 7 } });
}

std::uint32_t flow_graph::order(int stage) const
{
    const auto& span = d_spans[stage];
    return span.end == stage + 1 ? 1 : 1U << (span.end - span.first);
}

exponent_fields flow_graph::fields(int stage) const
{
    const auto& span = d_spans[stage];
    return { stage + 1 - span.first, span.end - stage - 1, stages() - span.end };
}

twiddle_factor flow_graph::after(int stage, std::uint32_t position, int digit_bits) const
{
    const auto [branch_bits, sample_bits, spare_bits] = fields(stage);
    const auto branch =
        reverse_digits(position >> (sample_bits + spare_bits), branch_bits, digit_bits);
    const auto sample = (position >> spare_bits) & ((1U << sample_bits) - 1);
    return { branch * sample, order(stage), branch != 0 };
}

} // namespace gr::dmtfft
