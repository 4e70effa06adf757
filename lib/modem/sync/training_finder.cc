// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/sync/training_finder.h"

#include "modem/sync/lag_correlation.h"

#include <algorithm>
#include <cmath>

namespace gr::dmtfft {

training_finder::training_finder(const symbol_codec& codec, std::size_t training_symbols)
    : d_pairs(codec.tones() - 1),
      d_depth(std::min(training_symbols, std::max<std::size_t>(6, 1024 / d_pairs))),
      d_received(d_depth * d_pairs)
{
    std::vector<cfloat> sent(codec.tones());
    for (std::size_t index = training_symbols - d_depth; index < training_symbols; ++index) {
        codec.training(index, sent);
        for (std::size_t i = 0; i < d_pairs; ++i) {
            d_expected.push_back(sent[i + 1] * std::conj(sent[i]));
        }
    }
}

void training_finder::reset() { std::ranges::fill(d_received, 0); }

bool training_finder::ends_training(std::span<const cfloat> tones)
{
    // Weighing by amplitude lets the strong tones of a long line count, but no single carrier
    // dominate. Each symbol's weights add up to 1, so that no impulse does either.
    const auto fresh = std::span(d_received).subspan(d_oldest * d_pairs, d_pairs);
    double total = 0;
    for (std::size_t i = 0; i < d_pairs; ++i) {
        const auto step =
            std::complex<double>(tones[i + 1]) * std::complex<double>(std::conj(tones[i]));
        const double weight = std::sqrt(std::sqrt(std::norm(step)));
        fresh[i] = weight > 0 ? cfloat(step / weight) : 0;
        total += weight;
    }
    for (cfloat& value : fresh) {
        value = total > 1e-30 ? value / static_cast<float>(total) : 0;
    }
    d_oldest = (d_oldest + 1) % d_depth;

    cfloat match = 0;
    float chance = 0; // the mean square of a match with unrelated symbols
    for (std::size_t age = 0; age < d_depth; ++age) {
        const lag_sums sums = correlate(
            &d_expected[age * d_pairs], &d_received[(d_oldest + age) % d_depth * d_pairs], d_pairs);
        match += sums.product;
        chance += sums.energy;
    }
    const float share = std::abs(match) / static_cast<float>(d_depth);
    return share > 0.95F || (share > 0.35F && std::norm(match) > 25 * chance);
}

} // namespace gr::dmtfft
