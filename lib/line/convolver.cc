// SPDX-License-Identifier: GPL-3.0-or-later
#include "line/convolver.h"

#include <algorithm>

namespace gr::dmtfft {

convolver::segment::segment(std::span<const float> taps, std::size_t block)
    : d_block(block),
      d_stride(block + line_lanes),
      d_partitions((taps.size() + block - 1) / block),
      d_forward(make_real_forward_transform(2 * block)),
      d_inverse(make_real_inverse_transform(2 * block)),
      d_responses(d_partitions * d_stride),
      d_spectra(d_responses.size()),
      d_sum(d_stride),
      d_output(2 * block)
{
    for (std::size_t p = 0; p < d_partitions; ++p) {
        std::vector<float> padded(2 * block);
        for (std::size_t n = 0; n < block && p * block + n < taps.size(); ++n) {
            padded[n] = taps[p * block + n] / float(2 * block);
        }
        d_forward->execute(padded, { &d_responses[p * d_stride], block + 1 });
    }
}

void convolver::segment::advance(const float* two_blocks)
{
    d_newest = (d_newest == 0 ? d_partitions : d_newest) - 1;
    d_forward->execute({ two_blocks, 2 * d_block },
                       { &d_spectra[d_newest * d_stride], d_block + 1 });
    std::ranges::fill(d_sum, cfloat{});
    for (std::size_t p = 0, slot = d_newest; p < d_partitions; ++p) {
        multiply_add(
            &d_responses[p * d_stride], &d_spectra[slot * d_stride], d_stride, d_sum.data());
        slot = slot + 1 == d_partitions ? 0 : slot + 1;
    }
    d_inverse->execute({ d_sum.data(), d_block + 1 }, d_output);
}

convolver::convolver(std::span<const float> taps) : d_history(16 * convolution_block)
{
    constexpr std::size_t growth = 8;
    // A short remainder is cheaper as more of the same than with larger transforms of its own.
    const auto end_from = [&](std::size_t end) {
        return taps.size() <= 2 * end ? taps.size() : end;
    };
    d_head.assign(taps.begin(), taps.begin() + end_from(convolution_block));
    for (std::size_t start = d_head.size(); start < taps.size();) {
        const std::size_t end = end_from(growth * start);
        d_segments.emplace_back(taps.subspan(start, end - start), start);
        d_history = std::max(d_history, start);
        start = end;
    }
    d_input.resize(2 * d_history);
}

void convolver::add(std::span<const float> in, std::span<float> out)
{
    std::array<float, convolution_block> sum{};
    for (std::size_t done = 0; done < in.size();) {
        const std::size_t offset = d_filled % convolution_block;
        const std::size_t count = std::min(convolution_block - offset, in.size() - done);
        float* next = &d_input[d_history + d_filled];
        std::copy_n(&in[done], count, next);
        convolve_direct(next - offset, d_head.data(), d_head.size(), sum.data());
        for (const segment& part : d_segments) {
            const float* late = part.output() + ((d_filled - offset) & (part.block() - 1));
            for (std::size_t n = 0; n < convolution_block; ++n) {
                sum[n] += late[n];
            }
        }
        for (std::size_t n = 0; n < count; ++n) {
            out[done + n] += sum[offset + n];
        }
        done += count;
        d_filled += count;
        if (d_filled % convolution_block == 0) {
            finish_block();
        }
    }
}

void convolver::finish_block()
{
    for (segment& part : d_segments) {
        if ((d_filled & (part.block() - 1)) == 0) {
            part.advance(&d_input[d_history + d_filled - 2 * part.block()]);
        }
    }
    if (d_filled == d_history) {
        std::copy_n(&d_input[d_history], d_history, d_input.begin());
        d_filled = 0;
    }
}

} // namespace gr::dmtfft
