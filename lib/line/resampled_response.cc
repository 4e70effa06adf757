// SPDX-License-Identifier: GPL-3.0-or-later
#include "line/resampled_response.h"

#include "common/checks.h"
#include "line/clock_offset.h"

#include <algorithm>
#include <cmath>

namespace gr::dmtfft {
namespace {

//! Whether a response at this rate says anything about the signal's bands.
bool reaches_the_signal(double rate_hz, const line_options& options)
{
    return std::ranges::any_of(options.signal_bands_hz, [&](const std::pair<double, double>& band) {
        return band.first < rate_hz / 2 && band.second > -rate_hz / 2;
    });
}

//! Drops those of the first `count` taps that hold next to nothing.
void trim_start(std::vector<std::complex<double>>& taps, std::size_t count)
{
    constexpr double negligible_energy = 1e-10;
    double allowed = 0;
    for (const auto tap : taps) {
        allowed += negligible_energy * std::norm(tap);
    }
    std::size_t dropped = 0;
    for (; dropped < count && std::norm(taps[dropped]) <= allowed; ++dropped) {
        allowed -= std::norm(taps[dropped]);
    }
    taps.erase(taps.begin(), taps.begin() + long(dropped));
}

} // namespace

std::vector<std::complex<double>> resampled_response(const line_options& options)
{
    // A rate that comes from a column of rounded times is no more exact than this.
    constexpr double same_rate = 2e-3;
    const auto& given = options.impulse_response;
    const double to_hz = options.sample_rate_hz;
    const double from_hz =
        in_range("response_rate_hz", options.response_rate_hz.value_or(to_hz), 1e-3, 1e15);
    if (std::abs(from_hz - to_hz) <= same_rate * std::max(from_hz, to_hz)) {
        return { given.begin(), given.end() };
    }
    if (!reaches_the_signal(from_hz, options)) {
        refuse("the impulse response is sampled at {:.6g} Hz, so it ends below the band of this "
               "signal, whose rate is {:.6g} Hz",
               from_hz,
               to_hz);
    }
    // Times are in samples of the slower rate.
    const double old_step = std::min(to_hz / from_hz, 1.0),
                 new_step = std::min(from_hz / to_hz, 1.0);
    const double reach = clock_offset::lookahead;
    const double lead = std::ceil(reach / new_step);
    const double length = std::ceil(double(given.size()) * old_step / new_step) + 2 * lead;
    std::vector<std::complex<double>> taps(std::size_t(
        in_range("the length of the resampled response", length, 1, max_response_taps)));
    const std::vector<double>& kernel = clock_offset::kernel();
    for (std::size_t m = 0; m < taps.size(); ++m) {
        const double time = (double(m) - lead) * new_step;
        const double first = std::max(std::ceil((time - reach) / old_step), 0.0);
        for (auto n = std::size_t(first); n < given.size(); ++n) {
            const double distance = double(n) * old_step - time;
            if (distance >= reach) {
                break;
            }
            const double at = std::abs(distance) * clock_offset::phases;
            const std::size_t below = std::min(std::size_t(at), kernel.size() - 2);
            const double weight =
                kernel[below] + (at - double(below)) * (kernel[below + 1] - kernel[below]);
            taps[m] += new_step * weight * std::complex<double>(given[n]);
        }
    }
    trim_start(taps, std::size_t(lead));
    return taps;
}

} // namespace gr::dmtfft
