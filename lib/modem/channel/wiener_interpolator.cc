// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/channel/wiener_interpolator.h"

#include "modem/channel/symbols.h"

#include <Eigen/Cholesky>

#include <algorithm>

namespace gr::dmtfft {
namespace {

using cdouble = std::complex<double>;
constexpr int most = wiener_interpolator::max_taps;
using matrix = Eigen::Matrix<cdouble, Eigen::Dynamic, Eigen::Dynamic, 0, most, most>;
using column = Eigen::Matrix<cdouble, Eigen::Dynamic, 1, 0, most, 1>;

//! Above the rounding of the correlations, which are floats, so that the matrix stays positive.
constexpr double least_noise = 1e-5;
//! A pattern of pilots repeats within this many places.
constexpr std::size_t longest_period = 8;

cdouble correlation_at(std::span<const cfloat> table, int distance)
{
    const std::size_t place = std::abs(distance);
    const cdouble value = place < table.size() ? table[place] : 0;
    return distance < 0 ? std::conj(value) : value;
}

} // namespace

void plane::resize(std::size_t row_count, std::size_t row_length)
{
    stride = padded_tones(row_length);
    re.resize(std::max(re.size(), row_count * stride));
    im.resize(re.size());
}

bool wiener_interpolator::repeats(const problem& task, std::size_t place, std::size_t earlier) const
{
    for (std::size_t i = 0; i < d_taps; ++i) {
        const std::size_t a = d_first[place] + i;
        const std::size_t b = d_first[earlier] + i;
        if (task.observed[a] - task.wanted[place] != task.observed[b] - task.wanted[earlier] ||
            task.noise[a] != task.noise[b]) {
            return false;
        }
    }
    return true;
}

void wiener_interpolator::design(const problem& task)
{
    d_taps = std::min(task.taps, task.observed.size());
    const auto taps = static_cast<Eigen::Index>(d_taps);
    d_first.resize(task.wanted.size());
    d_weights.resize(task.wanted.size() * d_taps);
    Eigen::LLT<matrix> factors;
    std::size_t factored = task.observed.size();
    std::size_t next = 0; // the first observation that is not before the place
    std::size_t coinciding = 0;
    d_noise_gain = d_own_weight = 0;
    for (std::size_t place = 0; place < task.wanted.size(); ++place) {
        while (next < task.observed.size() && task.observed[next] < task.wanted[place]) {
            ++next;
        }
        const std::size_t first = d_first[place] =
            std::min(next - std::min(next, d_taps / 2), task.observed.size() - d_taps);
        const int* at = &task.observed[first];
        cfloat* weights = &d_weights[place * d_taps];

        std::size_t back = 1;
        while (back <= std::min(place, longest_period) && !repeats(task, place, place - back)) {
            ++back;
        }
        if (back <= std::min(place, longest_period)) {
            std::copy_n(weights - back * d_taps, d_taps, weights);
        } else {
            if (factored != first) {
                matrix covariance =
                    matrix::NullaryExpr(taps, taps, [&](Eigen::Index i, Eigen::Index j) {
                        return correlation_at(task.correlation, at[i] - at[j]);
                    });
                for (Eigen::Index i = 0; i < taps; ++i) {
                    covariance(i, i) += task.noise[first + i] + least_noise;
                }
                factors.compute(covariance);
                factored = first;
            }
            const column solution = factors.solve(column::NullaryExpr(taps, [&](Eigen::Index i) {
                return correlation_at(task.correlation, at[i] - task.wanted[place]);
            }));
            // Far from any observation nothing is known, and scaling up would only add noise.
            const double sum = task.unbiased ? std::max(solution.sum().real(), 0.1) : 1;
            for (Eigen::Index i = 0; i < taps; ++i) {
                weights[i] = cfloat(std::conj(solution(i)) / sum);
            }
        }
        for (std::size_t i = 0; i < d_taps; ++i) {
            d_noise_gain += std::norm(weights[i]);
            if (at[i] == task.wanted[place]) {
                d_own_weight += weights[i].real();
                ++coinciding;
            }
        }
    }
    d_noise_gain /= static_cast<float>(task.wanted.size());
    d_own_weight /= static_cast<float>(std::max<std::size_t>(coinciding, 1));
}

void wiener_interpolator::apply(const plane& in, plane& out) const
{
    out.resize(d_first.size(), in.stride);
    for (std::size_t row = 0; row < d_first.size(); ++row) {
        combine_rows(
            in, d_first[row], std::span(d_weights).subspan(row * d_taps, d_taps), out, row);
    }
}

} // namespace gr::dmtfft
