// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/channel/wiener_interpolator.h"

#include "modem/channel/symbols.h"

#include <algorithm>
#include <array>
#include <utility>

namespace gr::dmtfft {
namespace {

using cdouble = std::complex<double>;
constexpr std::size_t most = wiener_interpolator::max_taps;

//! Above the rounding of the correlations, which are floats, so that the matrix stays positive.
constexpr double least_noise = 1e-5;
//! A pattern of pilots repeats within this many places.
constexpr std::size_t longest_period = 8;

double conjugate(double value) { return value; }
cdouble conjugate(cdouble value) { return std::conj(value); }

template <typename Number>
Number correlation_at(std::span<const cfloat> table, int distance)
{
    const std::size_t place = std::abs(distance);
    const cdouble value = place < table.size() ? table[place] : 0;
    if constexpr (std::is_same_v<Number, double>) {
        return value.real();
    } else {
        return distance < 0 ? std::conj(value) : value;
    }
}

//! Right-hand sides that are solved together, since each is one long chain of operations.
constexpr std::size_t batch = 4;

//! One element of each. Its parts lie apart, so that the compiler can use vectors.
template <typename Number>
struct batch_row {
    static constexpr bool complex = !std::is_same_v<Number, double>;
    std::array<double, batch> re{};
    std::array<double, complex ? batch : 0> im{};

    cdouble get(std::size_t b) const { return { re[b], complex ? im[b] : 0 }; }
    void set(std::size_t b, Number value)
    {
        re[b] = std::real(value);
        if constexpr (complex) {
            im[b] = value.imag();
        }
    }
    void subtract(Number factor, const batch_row& row)
    {
#pragma GCC unroll 4
        for (std::size_t b = 0; b < batch; ++b) {
            re[b] -= std::real(factor) * row.re[b];
            if constexpr (complex) {
                re[b] += factor.imag() * row.im[b];
                im[b] -= factor.real() * row.im[b] + factor.imag() * row.re[b];
            }
        }
    }
    void scale(double factor)
    {
        std::ranges::for_each(re, [factor](double& value) { value *= factor; });
        std::ranges::for_each(im, [factor](double& value) { value *= factor; });
    }
};

//! A positive Hermitian matrix as L D L*, where L has ones on its diagonal.
template <typename Number>
class ldl_factors
{
public:
    using columns = std::array<batch_row<Number>, most>;

    //! element(i, j) is asked for on and below the diagonal.
    template <typename Element>
    void factor(std::size_t size, Element element)
    {
        d_size = size;
        std::array<double, most> diagonal{};
        std::array<Number, most> scaled{}; // column j of D L*
        for (std::size_t j = 0; j < size; ++j) {
            diagonal[j] = std::real(element(j, j));
            for (std::size_t k = 0; k < j; ++k) {
                scaled[k] = diagonal[k] * conjugate(d_lower[j][k]);
                diagonal[j] -= std::real(d_lower[j][k] * scaled[k]);
            }
            diagonal[j] = std::max(diagonal[j], least_noise / 2);
            d_inverse[j] = 1 / diagonal[j];
            for (std::size_t i = j + 1; i < size; ++i) {
                Number sum = element(i, j);
                for (std::size_t k = 0; k < j; ++k) {
                    sum -= d_lower[i][k] * scaled[k];
                }
                d_lower[i][j] = sum * d_inverse[j];
            }
        }
    }

    void solve(columns& x) const
    {
        for (std::size_t j = 0; j < d_size; ++j) {
            const auto known = x[j];
            for (std::size_t i = j + 1; i < d_size; ++i) {
                x[i].subtract(d_lower[i][j], known);
            }
            x[j].scale(d_inverse[j]);
        }
        for (std::size_t j = d_size; j-- > 0;) {
            const auto known = x[j];
            for (std::size_t i = j; i-- > 0;) {
                x[i].subtract(conjugate(d_lower[j][i]), known);
            }
        }
    }

private:
    std::size_t d_size = 0;
    std::array<std::array<Number, most>, most> d_lower{};
    std::array<double, most> d_inverse{}; //!< of D
};

} // namespace

void plane::resize(std::size_t row_count, std::size_t row_length)
{
    stride = padded_tones(row_length);
    re.resize(std::max(re.size(), row_count * stride));
    im.resize(re.size());
}

bool wiener_interpolator::repeats(const problem& task, std::size_t place, std::size_t earlier) const
{
    // If the places before them matched, and neither has moved on to other observations.
    if (earlier > 0 && d_filter_of[place - 1] == d_filter_of[earlier - 1] &&
        d_first[place] == d_first[place - 1] && d_first[earlier] == d_first[earlier - 1]) {
        return task.wanted[place] - task.wanted[place - 1] ==
               task.wanted[earlier] - task.wanted[earlier - 1];
    }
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

void wiener_interpolator::find_filters(const problem& task)
{
    d_first.resize(task.wanted.size());
    d_filter_of.resize(task.wanted.size());
    d_filters.clear();
    d_filters.reserve(task.wanted.size());
    std::size_t next = 0;   // the first observation that is not before the place
    std::size_t period = 1; // that last repeated
    for (std::size_t place = 0; place < task.wanted.size(); ++place) {
        while (next < task.observed.size() && task.observed[next] < task.wanted[place]) {
            ++next;
        }
        d_first[place] = std::min(next - std::min(next, d_taps / 2), task.observed.size() - d_taps);
        std::size_t filter = d_filters.size();
        for (std::size_t i = 0; i < longest_period && filter == d_filters.size(); ++i) {
            const std::size_t back = (period - 1 + i) % longest_period + 1;
            if (back <= place && repeats(task, place, place - back)) {
                filter = d_filter_of[place - back];
                period = back;
            }
        }
        if (filter == d_filters.size()) {
            d_filters.push_back({ place, 0 });
        }
        d_filter_of[place] = filter;
        ++d_filters[filter].uses;
    }
}

template <typename Number>
void wiener_interpolator::solve(const problem& task)
{
    ldl_factors<Number> factors;
    typename ldl_factors<Number>::columns x{};
    std::size_t factored = task.observed.size();
    for (std::size_t done = 0, count = 0; done < d_filters.size(); done += count) {
        const std::size_t first = d_first[d_filters[done].place];
        const int* at = &task.observed[first];
        if (std::exchange(factored, first) != first) {
            factors.factor(d_taps, [&](std::size_t i, std::size_t j) {
                return correlation_at<Number>(task.correlation, at[i] - at[j]) +
                       (i == j ? task.noise[first + i] + least_noise : 0);
            });
        }
        x = {};
        for (count = 0; count < batch && done + count < d_filters.size() &&
                        d_first[d_filters[done + count].place] == first;
             ++count) {
            const int wanted = task.wanted[d_filters[done + count].place];
            for (std::size_t i = 0; i < d_taps; ++i) {
                x[i].set(count, correlation_at<Number>(task.correlation, at[i] - wanted));
            }
        }
        factors.solve(x);
        for (std::size_t b = 0; b < count; ++b) {
            double sum = 0;
            for (std::size_t i = 0; i < d_taps; ++i) {
                sum += x[i].re[b];
            }
            // Far from any observation nothing is known, and scaling up would only add noise.
            const double scale = task.unbiased ? 1 / std::max(sum, 0.1) : 1;
            for (std::size_t i = 0; i < d_taps; ++i) {
                d_weights[(done + b) * d_taps + i] = cfloat(std::conj(x[i].get(b)) * scale);
            }
        }
    }
}

void wiener_interpolator::design(const problem& task)
{
    d_taps = std::min(task.taps, task.observed.size());
    find_filters(task);
    d_weights.resize(std::max(d_weights.size(), task.wanted.size() * d_taps));
    if (std::ranges::all_of(task.correlation, [](cfloat value) { return value.imag() == 0; })) {
        solve<double>(task);
    } else {
        solve<cdouble>(task);
    }

    std::size_t coinciding = 0;
    d_noise_gain = d_own_weight = 0;
    const cfloat* weights = d_weights.data();
    for (const auto [place, uses] : d_filters) {
        float gain = 0;
        for (std::size_t i = 0; i < d_taps; ++i, ++weights) {
            gain += std::norm(*weights);
            if (task.observed[d_first[place] + i] == task.wanted[place]) {
                d_own_weight += static_cast<float>(uses) * weights->real();
                coinciding += uses;
            }
        }
        d_noise_gain += static_cast<float>(uses) * gain;
    }
    d_noise_gain /= static_cast<float>(task.wanted.size());
    d_own_weight /= static_cast<float>(std::max<std::size_t>(coinciding, 1));
}

void wiener_interpolator::apply(
    const plane& in, std::size_t columns, plane& out, std::size_t first_row, std::size_t row_step)
{
    d_rows.resize(plane::tile, in.stride);
    for (std::size_t first = 0; first < d_first.size(); first += plane::tile) {
        for (std::size_t place = first; place < std::min(first + plane::tile, d_first.size());
             ++place) {
            const auto weights = std::span(d_weights).subspan(d_filter_of[place] * d_taps, d_taps);
            wiener_kernels::combine_rows(in, d_first[place], weights, d_rows, place - first);
        }
        const std::size_t at = first_row * out.stride + first;
        wiener_kernels::transpose_rows(
            d_rows.re.data(), in.stride, columns, &out.re[at], row_step * out.stride);
        wiener_kernels::transpose_rows(
            d_rows.im.data(), in.stride, columns, &out.im[at], row_step * out.stride);
    }
}

} // namespace gr::dmtfft
