// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/sync/rate_fit.h"

namespace gr::dmtfft {
namespace {

//! The prior's deviation: two crystals of 100 ppm each.
constexpr double usual_stretch = 150e-6;

//! Received over sent, for each symbol and tone. A symbol far above the others is scaled down.
std::vector<cfloat> channel_samples(const training_set& set, std::size_t tones)
{
    std::vector<cfloat> samples(set.symbols() * tones);
    std::vector<float> energies(set.symbols());
    for (std::size_t m = 0; m < set.symbols(); ++m) {
        for (std::size_t k = 0; k < tones; ++k) {
            samples[m * tones + k] = set.received(m).bins[k] * std::conj(set.sent(m)[k]);
            energies[m] += std::norm(samples[m * tones + k]);
        }
    }
    std::vector<float> sorted = energies;
    std::ranges::sort(sorted);
    const float usual = sorted[sorted.size() / 2] + 1e-36F;
    for (std::size_t m = 0; m < set.symbols(); ++m) {
        // Near unit power, so that products of products stay in range at any level.
        const float scale = std::min(1.0F, usual / (energies[m] + 1e-36F)) / std::sqrt(usual);
        for (cfloat& value : std::span(samples).subspan(m * tones, tones)) {
            value *= scale;
        }
    }
    return samples;
}

//! For each tone, its turn over `lag` symbols, with its SNR as the magnitude.
std::vector<cfloat> turns_over(std::span<const cfloat> samples, std::size_t tones, std::size_t lag)
{
    std::vector<cfloat> turns(tones);
    std::vector<float> noise(tones);
    for (std::size_t at = lag * tones; at < samples.size(); at += tones) {
        for (std::size_t k = 0; k < tones; ++k) {
            const cfloat late = samples[at + k];
            const cfloat early = samples[at + k - lag * tones];
            turns[k] += late * std::conj(early);
            noise[k] += (std::norm(late) + std::norm(early)) / 2;
        }
    }
    for (std::size_t k = 0; k < tones; ++k) {
        noise[k] = std::max(noise[k] - std::sqrt(std::norm(turns[k])), noise[k] * 1e-6F);
    }
    smooth(noise, samples.size() < 16 * tones ? 4 : 1);
    for (std::size_t k = 0; k < tones; ++k) {
        turns[k] /= noise[k] + 1e-30F;
    }
    return turns;
}

} // namespace

double fit_rates(const profile& link, const training_set& set, symbol_clock& clock)
{
    const std::size_t tones = link.tones.size();
    const auto samples = channel_samples(set, tones);
    const double slope_per_stretch = -two_pi * link.symbol_samples() / link.fft_size;
    const double prior = 1 / std::pow(usual_stretch * slope_per_stretch, 2);
    const double slope_at_zero = -clock.stretch * slope_per_stretch;

    // Each lag leaves too little error for the next to wrap; at first, so does each band.
    double phase = 0;
    double slope = 0;
    double information = prior;
    const std::size_t longest = std::max<std::size_t>(set.symbols() * 2 / 3, 1);
    for (std::size_t lag = 1;; lag = std::min(4 * lag, longest)) {
        const auto turns = turns_over(samples, tones, lag);
        const auto steps = static_cast<double>(lag);
        const auto pairs = static_cast<double>(std::min(lag, set.symbols() - lag));
        for (int band = lag == 1 ? 16 : 2, repeats = 2; repeats > 0; band /= 2) {
            repeats -= band <= 2 ? 1 : 0;
            double w0 = 1e-9, w1 = 0, w2 = 0, p0 = 0, p1 = 0;
            for (std::size_t i = 0; i < tones; ++i) {
                const double k = link.tones[i];
                if (std::abs(k) * band > link.fft_size) {
                    continue;
                }
                const cfloat left =
                    turns[i] * std::polar(1.0F, static_cast<float>(-steps * (phase + slope * k)));
                const double weight = std::sqrt(std::norm(left)) * pairs * steps * steps;
                const double error = left.imag() * pairs * steps;
                w0 += weight;
                w1 += weight * k;
                w2 += weight * k * k;
                p0 += error;
                p1 += error * k;
            }
            const double shared = link.real ? 0 : w1 / w0;
            information = w2 - shared * w1 + prior;
            const double change =
                (p1 - shared * p0 + prior * (slope_at_zero - slope)) / information;
            slope += change;
            phase += link.real ? 0 : (p0 - w1 * change) / w0;
        }
        if (lag == longest) {
            break;
        }
    }
    clock.change_stretch(slope / slope_per_stretch);
    clock.carrier_rad += phase / link.symbol_samples();
    return 1 / std::sqrt(information) / std::abs(slope_per_stretch);
}

double refine_peak(const profile& link, std::span<const cfloat> response, double guess)
{
    double delay = guess;
    for (int round = 0; round < 3; ++round) {
        std::complex<double> value, first, second;
        for (std::size_t i = 0; i < response.size(); ++i) {
            const double w = two_pi * link.tones[i] / link.fft_size;
            const std::complex<double> term =
                response[i] * std::polar(1.0F, static_cast<float>(w * delay));
            value += term;
            first += term * std::complex<double>(0, w);
            second -= term * (w * w);
        }
        // Newton's method on the squared envelope.
        const double curvature = std::norm(first) + (second * std::conj(value)).real();
        if (!(curvature < 0)) {
            break;
        }
        delay -= std::clamp((first * std::conj(value)).real() / curvature, -0.5, 0.5);
    }
    return delay;
}

} // namespace gr::dmtfft
