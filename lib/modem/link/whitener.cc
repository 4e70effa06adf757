// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/link/whitener.h"

#include "modem/link/flip_detector.h"

namespace gr::dmtfft {

// A real carrier takes two coefficients and a complex one takes one: two carriers either way.
whitener::whitener(int width, int block_samples)
    : d_block(block_samples),
      d_order(max_order / width),
      d_output(width, 0, block_samples),
      d_filtered(block_samples * width)
{
}

void whitener::restart(std::int64_t position)
{
    d_output.release(d_output.end());
    d_output.append_silence(2 * d_block);
    d_offset = d_output.end() - position;
    d_previous = {};
}

// Levinson and Durbin's recursion.
double whitener::solve(const coefficients& correlation, coefficients& filter) const
{
    filter = { 1 };
    const double power = correlation[0].real() * (1 + 1.0 / d_block) + 1e-37;
    double left = power;
    for (int order = 1; order <= d_order; ++order) {
        std::complex<double> sum;
        for (int i = 0; i < order; ++i) {
            sum += filter[i] * correlation[order - i];
        }
        const std::complex<double> reflection = -sum / left;
        if (!(std::norm(reflection) < 1)) {
            break;
        }
        const coefficients before = filter;
        for (int i = 1; i <= order; ++i) {
            filter[i] += reflection * std::conj(before[order - i]);
        }
        left *= 1 - std::norm(reflection);
    }
    return left / power;
}

void whitener::add_block(const sample_buffer& input)
{
    const std::int64_t start = end();
    coefficients correlation{};
    for (int lag = 0; lag <= d_order; ++lag) {
        const lag_sums sums = correlate(input, start, lag, d_block);
        const std::complex<double> now = std::complex<double>(sums.product) -
                                         std::norm(std::complex<double>(sums.sum)) / d_block;
        correlation[lag] = now + d_previous[lag];
        d_previous[lag] = now;
    }
    coefficients filter;
    d_active = solve(correlation, filter) < 0.5;
    d_output.release(d_output.end() - 2 * d_block);
    if (!d_active) {
        d_output.append_silence(d_block);
        return;
    }
    const auto apply = [&](const auto* in, auto* out, auto tap) {
        std::copy_n(in, d_block, out);
        for (int lag = 1; lag <= d_order; ++lag) {
            const auto weight = tap(cfloat(filter[lag]));
            for (int n = 0; n < d_block; ++n) {
                out[n] += weight * in[n - lag];
            }
        }
    };
    if (input.width() == 1) {
        apply(input.at(start), d_filtered.data(), [](cfloat tap) { return tap.real(); });
    } else {
        apply(input.complex_at(start),
              reinterpret_cast<cfloat*>(d_filtered.data()),
              [](cfloat tap) { return tap; });
    }
    d_output.append(d_filtered);
}

} // namespace gr::dmtfft
