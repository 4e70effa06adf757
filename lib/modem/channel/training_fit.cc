// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/channel/training_fit.h"

#include "modem/channel/equalizer.h"
#include "modem/channel/equalizer_kernels.h"
#include "modem/channel/symbol_error.h"

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace gr::dmtfft {

namespace {

//! With fewer, a weight's own error would cost more than 1 dB.
constexpr std::size_t symbols_per_term = 4;
//! Chance gains less than this. Weights fitted to noise only add to it.
constexpr double least_taps_gain_db = 0.2;
//! A noise power from fewer degrees of freedom scatters by over 1.2 dB, so neighbours share.
constexpr float least_freedom = 12;
//! No more than one symbol in this many is left out: beyond that, the noise is no impulse.
constexpr std::size_t symbols_per_outlier = 6;
//! No constellation gains from more than 70 dB.
constexpr float useful_snr = 1e7F;

void find_whitening(const training_set& set, const std::vector<bool>& kept, channel_estimate& s)
{
    const std::size_t terms = s.terms;
    const auto n = static_cast<Eigen::Index>(terms);
    Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(n, n);
    const auto count = static_cast<double>(std::ranges::count(kept, true));
    for (std::size_t m = 0; m < set.symbols(); ++m) {
        const auto& row = set.received(m).differences;
        for (Eigen::Index i = 0; kept[m] && i < n * n; ++i) {
            covariance(i / n, i % n) += double{ row[i / n] } * row[i % n] / count;
        }
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(covariance);

    // Directions that hold only rounding error must not be magnified. A sample's power is
    // near the mean tone's over the number of tones.
    double power = 0;
    for (std::size_t k = 0; k < s.tones; ++k) {
        power += std::norm(std::complex<double>(s.channel_re[k], s.channel_im[k]));
    }
    const double floor = 1e-10 * power / std::pow(s.tones, 2) +
                         1e-9 * solver.eigenvalues().maxCoeff() + equalizer_kernels::tiny_power;
    s.whitening.resize(terms * terms);
    for (Eigen::Index i = 0; i < n * n; ++i) {
        s.whitening[i] =
            static_cast<float>(solver.eigenvectors()(i % n, i / n) /
                               std::sqrt(std::abs(solver.eigenvalues()(i / n)) + floor));
    }
}

// The whitened terms are orthogonal, so each tone's least squares is a projection.
void fit(const training_set& set, training_result& result)
{
    channel_estimate& s = result.estimate;
    equalized_symbol scratch(s.tones, s.terms);
    std::vector<float> xx(s.tones);
    std::vector<cfloat> yx(s.tones);
    std::vector<cfloat> yu(s.tones * s.terms);
    std::vector<cfloat> xu(s.tones * s.terms);
    std::vector<cfloat> x(s.tones);
    for (std::size_t m = 0; m < set.symbols(); ++m) {
        if (!result.kept[m]) {
            continue;
        }
        const tone_row& y = set.received(m).bins;
        std::ranges::copy(set.sent(m), x.begin());
        equalizer_kernels::set_rotor(s, result.drift[m], scratch);
        for (std::size_t k = 0; !scratch.rotor.is_zero() && k < s.tones; ++k) {
            x[k] *= cfloat(scratch.rotor_re[k], scratch.rotor_im[k]);
        }
        for (std::size_t k = 0; k < s.tones; ++k) {
            xx[k] += std::norm(x[k]);
            yx[k] += y[k] * std::conj(x[k]);
        }
        whiten(s, set.received(m).differences, scratch.whitened);
        for (std::size_t t = 0; t < s.terms; ++t) {
            const float u = scratch.whitened[t];
            for (std::size_t k = 0; k < s.tones; ++k) {
                yu[t * s.tones + k] += y[k] * u;
                xu[t * s.tones + k] += x[k] * u;
            }
        }
    }
    const float per_symbol = 1 / static_cast<float>(s.symbols);
    for (std::size_t k = 0; k < s.tones; ++k) {
        for (std::size_t t = 0; t < s.terms; ++t) {
            xx[k] -= std::norm(xu[t * s.tones + k]) * per_symbol;
            yx[k] -= yu[t * s.tones + k] * std::conj(xu[t * s.tones + k]) * per_symbol;
        }
        const cfloat channel = yx[k] / std::max(xx[k], 1e-3F);
        s.channel_re[k] = channel.real();
        s.channel_im[k] = channel.imag();
        for (std::size_t t = 0; t < s.terms; ++t) {
            const cfloat weight =
                (channel * xu[t * s.tones + k] - yu[t * s.tones + k]) * per_symbol;
            s.weights_re[t * s.size + k] = weight.real();
            s.weights_im[t * s.size + k] = weight.imag();
        }
    }
}

//! Finds the noise of the fit, then each symbol's drift and whether it is an outlier.
void assess(const training_set& set, training_result& result)
{
    channel_estimate& s = result.estimate;
    const std::size_t symbols = set.symbols();
    equalized_symbol symbol(s.tones, s.terms);
    std::vector<tone_row> z;
    z.reserve(symbols);
    std::vector<float> missed(s.tones);
    for (std::size_t m = 0; m < symbols; ++m) {
        equalize(s, set.received(m), -result.drift[m], symbol);
        z.push_back(symbol.points);
        const tone_row& x = set.sent(m);
        for (std::size_t k = 0; result.kept[m] && k < s.tones; ++k) {
            missed[k] += std::norm(z[m][k] - x[k]);
        }
    }
    const auto gain = [&s](std::size_t k) {
        return std::norm(cfloat(s.channel_re[k], s.channel_im[k]));
    };
    const auto freedom = static_cast<float>(std::max<std::size_t>(s.symbols - s.terms, 2) - 1);
    for (std::size_t k = 0; k < s.tones; ++k) {
        s.noise[k] = gain(k) * std::max(missed[k] / freedom, 1 / equalizer_kernels::max_snr) +
                     equalizer_kernels::tiny_power;
    }
    if (freedom < least_freedom) {
        smooth(std::span(s.noise).first(s.tones), 3);
    }
    for (std::size_t k = 0; k < s.tones; ++k) {
        s.snr[k] = gain(k) / s.noise[k];
    }

    const point_spacing no_decisions(s.tones);
    std::vector<float> ratios(symbols);
    for (std::size_t m = 0; m < symbols; ++m) {
        const symbol_error error = measure_error(s, z[m], set.sent(m), no_decisions);
        result.drift[m].phase_rad += error.drift.phase_rad;
        result.drift[m].slope_rad += error.drift.slope_rad;
        ratios[m] = error.noise_ratio;
    }
    std::vector<float> sorted = ratios;
    std::ranges::sort(sorted);
    const float limit = std::max(symbol_error::outlier_ratio * sorted[symbols / 2],
                                 sorted[symbols - 1 - symbols / symbols_per_outlier]);
    for (std::size_t m = 0; m < symbols; ++m) {
        result.kept[m] = !(ratios[m] > limit);
    }
}

double mean_log_snr(const channel_estimate& estimate, double offset, double scale)
{
    double sum = 0;
    for (const float ratio : estimate.tone_snr()) {
        sum += std::log(static_cast<float>(offset + scale * std::min(ratio, useful_snr)));
    }
    return sum / static_cast<double>(estimate.tones);
}

} // namespace

training_result
fit_training(const training_set& set, std::span<const int> tones, bool real, bool thorough)
{
    training_result result{ channel_estimate(tones, set.received(0).differences.size(), real),
                            std::vector<rotation>(set.symbols()),
                            std::vector<bool>(set.symbols(), true) };
    channel_estimate& estimate = result.estimate;
    const auto round = [&](std::size_t terms) {
        estimate.symbols = std::ranges::count(result.kept, true);
        estimate.terms = terms;
        if (terms > 0) {
            find_whitening(set, result.kept, estimate);
        }
        fit(set, result);
        assess(set, result);
    };

    // One tap first: the differences would explain an impulse away instead of showing it.
    round(0);
    if (thorough || std::ranges::count(result.kept, false) > 0) {
        round(0);
    }
    const std::size_t pair = real ? 1 : 2;
    const std::size_t terms =
        std::min(estimate.most_terms, set.symbols() / symbols_per_term / pair * pair);
    if (terms > 0) {
        const double before = mean_log_snr(estimate, 1, 1);
        for (int i = 0; i < (thorough ? 3 : 1); ++i) {
            round(terms);
        }
        result.taps_gain_db = (mean_log_snr(estimate, 1, 1) - before) * 10 / std::numbers::ln10;
        if (thorough && result.taps_gain_db < least_taps_gain_db) {
            round(0); // tracking will find any weights that matter
            std::ranges::fill(estimate.weights_re, 0);
            std::ranges::fill(estimate.weights_im, 0);
            estimate.terms = terms;
        }
    }
    result.score = mean_log_snr(estimate, 1, 0.1);
    return result;
}

void smooth_across_tones(channel_estimate& estimate, double delay_rad)
{
    constexpr float rough_snr = 10; // above it, the estimate's error costs little
    constexpr std::size_t reach = 8;
    const std::size_t tones = estimate.tones;
    const auto snr = estimate.tone_snr();
    if (std::reduce(snr.begin(), snr.end()) > rough_snr * static_cast<float>(tones)) {
        return;
    }
    std::vector<cfloat> turns(tones);
    std::vector<cfloat> sums(tones + 1);
    for (std::size_t k = 0; k < tones; ++k) {
        turns[k] = std::polar(1.0F, static_cast<float>(delay_rad * estimate.tone[k]));
        sums[k + 1] = sums[k] + estimate.channel(k) * turns[k];
    }
    // A tone misses its neighbours' mean by its own error plus that of the mean.
    float own = equalizer_kernels::tiny_power;
    float both = own;
    for (std::size_t k = 0; k < tones; ++k) {
        const std::size_t first = k - std::min(k, reach);
        const std::size_t end = std::min(k + reach + 1, tones);
        turns[k] = ((sums[end] - sums[first]) * std::conj(turns[k]) - estimate.channel(k)) /
                   static_cast<float>(end - first - 1);
        both += std::norm(turns[k] - estimate.channel(k));
        own += estimate.noise[k] / static_cast<float>(estimate.symbols);
    }
    const float weight = std::min(own / both, 1 - 1.0F / (2 * reach + 1));
    for (std::size_t k = 0; k < tones; ++k) {
        const cfloat channel = estimate.channel(k) + weight * (turns[k] - estimate.channel(k));
        estimate.channel_re[k] = channel.real();
        estimate.channel_im[k] = channel.imag();
        estimate.snr[k] = std::norm(channel) / estimate.noise[k];
    }
}

} // namespace gr::dmtfft
