// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/channel/equalizer.h"

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::dmtfft {

training_set::training_set(std::size_t symbols, std::size_t tones, std::size_t terms)
    : d_symbols(symbols),
      d_tones(tones),
      d_row(padded_tones(tones)),
      d_terms(terms),
      d_received(symbols * d_row),
      d_sent(symbols * d_row),
      d_differences(symbols * terms)
{
}

void tone_equalizer::find_whitening(training_set& set,
                                    const std::vector<bool>& kept,
                                    std::size_t terms)
{
    d_state.terms = terms;
    const auto n = static_cast<Eigen::Index>(terms);
    Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(n, n);
    const auto count = static_cast<double>(std::ranges::count(kept, true));
    for (std::size_t m = 0; m < set.symbols(); ++m) {
        const auto row = set.differences(m);
        for (Eigen::Index i = 0; kept[m] && i < n * n; ++i) {
            covariance(i / n, i % n) += double{ row[i / n] } * row[i % n] / count;
        }
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(covariance);

    // Directions that hold only rounding error must not be magnified. A sample's power is
    // near the mean tone's over the number of tones.
    double power = 0;
    for (std::size_t k = 0; k < d_tones; ++k) {
        power += std::norm(std::complex<double>(d_state.channel_re[k], d_state.channel_im[k]));
    }
    const double floor = 1e-10 * power / std::pow(d_tones, 2) +
                         1e-9 * solver.eigenvalues().maxCoeff() + equalizer_kernels::tiny_power;
    d_whitening.resize(terms * terms);
    for (Eigen::Index i = 0; i < n * n; ++i) {
        d_whitening[i] =
            static_cast<float>(solver.eigenvectors()(i % n, i / n) /
                               std::sqrt(std::abs(solver.eigenvalues()(i / n)) + floor));
    }
}

// The whitened terms are orthogonal, so each tone's least squares is a projection.
void tone_equalizer::fit(training_set& set, const training_result& result)
{
    auto& s = d_state;
    std::vector<float> xx(d_tones);
    std::vector<cfloat> yx(d_tones);
    std::vector<cfloat> yu(d_tones * s.terms);
    std::vector<cfloat> xu(d_tones * s.terms);
    std::vector<cfloat> x(d_tones);
    for (std::size_t m = 0; m < set.symbols(); ++m) {
        if (!result.kept[m]) {
            continue;
        }
        const auto y = set.received(m);
        std::ranges::copy(set.sent(m), x.begin());
        equalizer_kernels::set_rotor(s, result.drift[m]);
        for (std::size_t k = 0; s.rotated && k < d_tones; ++k) {
            x[k] *= cfloat(s.rotor_re[k], s.rotor_im[k]);
        }
        for (std::size_t k = 0; k < d_tones; ++k) {
            xx[k] += std::norm(x[k]);
            yx[k] += y[k] * std::conj(x[k]);
        }
        whiten(set.differences(m), d_white.data());
        for (std::size_t t = 0; t < s.terms; ++t) {
            const float u = d_white[t];
            for (std::size_t k = 0; k < d_tones; ++k) {
                yu[t * d_tones + k] += y[k] * u;
                xu[t * d_tones + k] += x[k] * u;
            }
        }
    }
    const float per_symbol = 1 / static_cast<float>(d_symbols);
    for (std::size_t k = 0; k < d_tones; ++k) {
        for (std::size_t t = 0; t < s.terms; ++t) {
            xx[k] -= std::norm(xu[t * d_tones + k]) * per_symbol;
            yx[k] -= yu[t * d_tones + k] * std::conj(xu[t * d_tones + k]) * per_symbol;
        }
        const cfloat channel = yx[k] / std::max(xx[k], 1e-3F);
        s.channel_re[k] = channel.real();
        s.channel_im[k] = channel.imag();
        for (std::size_t t = 0; t < s.terms; ++t) {
            const cfloat tap = (channel * xu[t * d_tones + k] - yu[t * d_tones + k]) * per_symbol;
            s.taps_re[t * s.size + k] = tap.real();
            s.taps_im[t * s.size + k] = tap.imag();
        }
    }
}

void tone_equalizer::assess(training_set& set, training_result& result)
{
    auto& s = d_state;
    const std::size_t symbols = set.symbols();
    std::vector<cfloat> z(symbols * s.size);
    std::vector<float> missed(d_tones);
    for (std::size_t m = 0; m < symbols; ++m) {
        whiten(set.differences(m), d_white.data());
        equalizer_kernels::set_rotor(s, -result.drift[m]);
        equalizer_kernels::equalize(s, set.received(m).data(), d_white.data(), &z[m * s.size]);
        const auto x = set.sent(m);
        for (std::size_t k = 0; result.kept[m] && k < d_tones; ++k) {
            missed[k] += std::norm(z[m * s.size + k] - x[k]);
        }
    }
    const auto gain = [&s](std::size_t k) {
        return std::norm(cfloat(s.channel_re[k], s.channel_im[k]));
    };
    const auto freedom = static_cast<float>(std::max<std::size_t>(d_symbols - s.terms, 2) - 1);
    for (std::size_t k = 0; k < d_tones; ++k) {
        s.noise[k] = gain(k) * std::max(missed[k] / freedom, 1 / equalizer_kernels::max_snr) +
                     equalizer_kernels::tiny_power;
    }
    if (freedom < 12) {
        smooth(std::span(s.noise).first(d_tones), 3);
    }
    for (std::size_t k = 0; k < d_tones; ++k) {
        s.snr[k] = gain(k) / s.noise[k];
    }

    std::vector<float> surprise(symbols);
    for (std::size_t m = 0; m < symbols; ++m) {
        const auto sums = equalizer_kernels::measure(s, &z[m * s.size], set.sent(m).data());
        const symbol_error error = summarise(sums);
        result.drift[m].phase_rad += error.drift.phase_rad;
        result.drift[m].slope_rad += error.drift.slope_rad;
        surprise[m] = error.surprise;
    }
    std::vector<float> sorted = surprise;
    std::ranges::sort(sorted);
    const float limit = std::max(4 * sorted[symbols / 2], sorted[symbols - 1 - symbols / 6]);
    for (std::size_t m = 0; m < symbols; ++m) {
        result.kept[m] = !(surprise[m] > limit);
    }
}

double tone_equalizer::mean_log_snr(double offset, double scale) const
{
    double sum = 0;
    for (const float ratio : snr()) {
        // No constellation gains from more than 70 dB.
        sum += std::log(static_cast<float>(offset + scale * std::min(ratio, 1e7F)));
    }
    return sum / static_cast<double>(d_tones);
}

training_result tone_equalizer::train(training_set& set, bool thorough)
{
    training_result result{ std::vector<rotation>(set.symbols()),
                            std::vector<bool>(set.symbols(), true) };
    const auto round = [&](std::size_t terms) {
        d_symbols = std::ranges::count(result.kept, true);
        d_state.terms = 0;
        if (terms > 0) {
            find_whitening(set, result.kept, terms);
        }
        fit(set, result);
        assess(set, result);
    };

    // One tap first: the differences would explain an impulse away instead of showing it.
    round(0);
    if (thorough || std::ranges::count(result.kept, false) > 0) {
        round(0);
    }
    const std::size_t pair = d_real ? 1 : 2;
    const std::size_t terms = std::min(d_differences.size(), set.symbols() / 4 / pair * pair);
    if (terms > 0) {
        const double before = mean_log_snr(1, 1);
        for (int i = 0; i < (thorough ? 3 : 1); ++i) {
            round(terms);
        }
        result.taps_gain_db = (mean_log_snr(1, 1) - before) * 10 / std::numbers::ln10;
        if (thorough && result.taps_gain_db < 0.2) {
            // Taps fitted to noise only add to it. Tracking will find any that matter.
            round(0);
            std::ranges::fill(d_state.taps_re, 0);
            std::ranges::fill(d_state.taps_im, 0);
            d_state.terms = terms;
        }
    }
    result.score = mean_log_snr(1, 0.1);
    return result;
}

} // namespace gr::dmtfft
