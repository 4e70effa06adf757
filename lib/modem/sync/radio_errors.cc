// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/sync/radio_errors.h"

#include <algorithm>

namespace gr::dmtfft {

sample_kernels::radio_error radio_errors::current() const
{
    sample_kernels::radio_error error{};
    if (std::norm(d_dc) > 5 * d_dc_variance) {
        error.dc = cfloat(d_dc);
    }
    // For y = x + b conj(x), the circularity is 2 b / (1 + |b|^2). Past 0.5 it is no imbalance.
    const double power = std::norm(d_circularity);
    if (power * d_count > 12 && power < 0.25) {
        error.image = cfloat(d_circularity / (1 + std::sqrt(1 - power)));
    }
    return error;
}

void radio_errors::observe_dc(cfloat offset, double variance, bool may_jump)
{
    variance += 1e-40;
    const std::complex<double> change = std::complex<double>(offset) - d_dc;
    if (may_jump && std::norm(change) > 25 * (d_dc_variance + variance)) {
        d_dc_variance = std::norm(change); // the offset has jumped, as it does with the gain
    }
    const double gain = d_dc_variance / (d_dc_variance + variance);
    d_dc += gain * change;
    d_dc_variance = gain * variance * 1.005; // forgets, to follow drift
}

void radio_errors::observe_image(cfloat image, double variance)
{
    const std::complex<double> circularity = 2.0F * image / (1 + std::norm(image));
    const double count = 1 / (4 * variance + 1e-30);
    if (count >= d_count ||
        std::norm(circularity - d_circularity) > 25 * (1 / count + 1 / d_count)) {
        d_circularity = circularity;
        d_count = count;
    }
}

void radio_errors::observe_moments(sample_kernels::moments sums, double count)
{
    constexpr double memory = 1 << 22;
    if (!(sums.energy > 0)) {
        return;
    }
    d_count = std::min(d_count + count, memory);
    d_circularity +=
        (std::complex<double>(sums.square / sums.energy) - d_circularity) * (count / d_count);
}

} // namespace gr::dmtfft
