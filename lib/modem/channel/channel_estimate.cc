// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/channel/channel_estimate.h"

#include "common/checks.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::dmtfft {

channel_estimate::channel_estimate(std::span<const int> tone_numbers,
                                   std::size_t most_terms,
                                   bool real)
    : tones(in_range("the number of tones", tone_numbers.size(), 1, 65536)),
      size(padded_tones(tones)),
      most_terms(in_range(
          "the number of difference terms", most_terms, 0, most_complex_terms / (real ? 2 : 1))),
      real(real),
      tone(size),
      channel_re(size),
      channel_im(size),
      weights_re(size * most_terms),
      weights_im(size * most_terms),
      noise(size, 1),
      snr(size)
{
    std::ranges::copy(tone_numbers, tone.begin());
}

std::vector<cfloat> channel_estimate::channel() const
{
    std::vector<cfloat> values(tones);
    for (std::size_t i = 0; i < tones; ++i) {
        values[i] = channel(i);
    }
    return values;
}

std::vector<float> channel_estimate::snr_db() const
{
    std::vector<float> values(tones);
    std::ranges::transform(tone_snr(), values.begin(), [](float ratio) {
        return 10 * std::log10(std::max(ratio, lowest_reported_snr));
    });
    return values;
}

void smooth(std::span<float> values, std::size_t reach)
{
    std::array<float, 8> past{}; // a ring
    in_range<std::size_t>("the reach", reach, 0, past.size() - 1);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const std::size_t first = i - std::min(i, reach);
        const std::size_t end = std::min(values.size(), i + reach + 1);
        float sum = 0;
        for (std::size_t j = first; j < i; ++j) {
            sum += past[j % past.size()];
        }
        past[i % past.size()] = values[i];
        values[i] = std::accumulate(values.data() + i, values.data() + end, sum) /
                    static_cast<float>(end - first);
    }
}

} // namespace gr::dmtfft
