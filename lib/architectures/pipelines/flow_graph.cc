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

twiddle_factor flow_graph::after(int stage, std::uint32_t position, int digit_bits) const
{
    const auto& span = d_spans[stage];
    const int next = stage + 1;
    const auto branch =
        reverse_digits(position >> (stages() - next), next - span.first, digit_bits);
    const auto sample = (position >> (stages() - span.end)) & ((1U << (span.end - next)) - 1);
    return { branch * sample, order(stage), branch != 0 };
}

} // namespace gr::dmtfft
