// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/mapping/point_statistics.h"

#include "modem/mapping/gray_axis.h"

#include <cmath>
#include <mutex>
#include <numbers>

namespace gr::dmtfft {
namespace {

//! One axis in noise, in units of its levels. A shaped point's axis has no ends.
struct noisy_axis {
    axis_layout layout;
    bool endless;
    double precision; //!< 1 / the noise's variance

    noisy_axis(const point_layout& point, int index, double snr)
        : layout(point.axes[index]),
          endless(point.shaped),
          precision(2 * (point.shaped ? snr + snr / (snr + 1) : snr) / point.energy)
    {
    }

    double outermost() const { return endless ? 1e9 : ((1 << layout.bits) - 1) / 2.0; }

    //! The mean of function(n, noise) over the levels n + 1/2 above 0, by the trapezoid rule.
    template <typename Function>
    double mean(Function function) const
    {
        constexpr int side_nodes = 12;
        constexpr double node_spacing = 0.42; // in standard deviations
        std::array<double, side_nodes + 1> density{};
        for (int node = 0; node <= side_nodes; ++node) {
            density[node] = std::exp(-0.5 * std::pow(node * node_spacing, 2)) * node_spacing /
                            std::sqrt(2 * std::numbers::pi);
        }
        // Away from the end, one period of the labels stands for all.
        const int period = 1 << layout.coded;
        const int levels = endless ? period : 1 << (layout.bits - 1);
        const int inner = std::max(levels - 2 * period, 0);
        const double step = node_spacing / std::sqrt(precision);
        double sum = 0;
        for (int n = std::max(inner - period, 0); n < levels; ++n) {
            const double weight = n < inner ? inner / period : 1;
            for (int node = -side_nodes; node <= side_nodes; ++node) {
                sum += weight * density[std::abs(node)] * function(n, node * step);
            }
        }
        return sum / levels;
    }

    //! What the demapper's soft bits leave unknown of level n, in bits.
    double equivocation(int n, double noise) const
    {
        const unsigned label = gray_label(n, layout);
        int bit = layout.coded;
        double likelihoods = 1;
        for_each_soft_bit(n + 0.5 + noise, layout, endless, [&](double ratio) {
            const double against = ((label >> --bit & 1) == 0 ? -ratio : ratio) * precision;
            likelihoods *= against > -16 ? 1 + std::exp(static_cast<float>(against)) : 1;
        });
        return std::log2(likelihoods);
    }

    double information() const
    {
        if (layout.coded == 0) {
            return 0;
        }
        return std::max(
            layout.coded - mean([&](int n, double noise) { return equivocation(n, noise); }), 0.0);
    }

    //! The posterior mean less the level that was sent.
    double estimate_error(int n, double noise) const
    {
        const double value = n + 0.5 + noise;
        const double nearest = std::clamp(std::floor(value) + 0.5, -outermost(), outermost());
        double weights = 0;
        double moment = 0;
        for (int away = -2; away <= 2; ++away) {
            if (std::abs(nearest + away) <= outermost()) {
                const double exponent = away * (value - nearest - away / 2.0) * precision;
                const double weight = exponent > -30 ? std::exp(static_cast<float>(exponent)) : 0;
                weights += weight;
                moment += weight * away;
            }
        }
        return nearest + moment / weights - (n + 0.5);
    }
};

/*!
 * Turning the point (x, y) by a small angle changes the detector y m(x) - x m(y) by
 * x m(x) + y m(y) - y^2 m'(x) - x^2 m'(y), times the angle. The axes are independent, and the mean
 * of m' is that of m times the noise, over the noise's variance.
 */
double phase_share(int bits, const point_layout& point, double snr)
{
    double slope = point.energy;
    for (const int index : { 0, 1 }) {
        noisy_axis axis(point, index, snr);
        if (bits > most_bits_at_any_precision && axis.precision < least_precision) {
            return 0;
        }
        if (axis.layout.bits == 0) {
            continue;
        }
        axis.layout.coded = std::min(axis.layout.bits, 2); // labels do not matter here
        const double other_energy =
            point.shaped ? point.energy / 2 : ((1 << 2 * point.axes[1 - index].bits) - 1) / 12.0;
        slope += axis.mean([&](int n, double noise) {
            const double level = point.shaped ? 0 : n + 0.5;
            return axis.estimate_error(n, noise) * (level - other_energy * noise * axis.precision);
        });
    }
    return std::max(slope / point.energy, 0.0);
}

//! One curve for each layout and each type of `function`.
template <typename Function>
const snr_curve& cached(int bits, code_choice code, Function function)
{
    struct entry {
        std::once_flag filled;
        snr_curve curve;
    };
    constexpr int most_axis_bits = (max_constellation_bits + 1) / 2;
    static constinit entry entries[max_constellation_bits][most_axis_bits][2];
    const point_layout point(bits, code);
    entry& found = entries[bits - 1][point.axes[0].coded - 1][point.shaped ? 1 : 0];
    std::call_once(found.filled,
                   [&] { found.curve.fill([&](double snr) { return function(point, snr); }); });
    return found.curve;
}

//! At this precision a level is mistaken once in 10^9 times, and there is nothing to integrate.
constexpr double certain_precision = 150;

} // namespace

const snr_curve& coded_information(int bits, code_choice code)
{
    return cached(bits, code, [](const point_layout& point, double snr) -> double {
        const noisy_axis first(point, 0, snr);
        if (first.precision > certain_precision) {
            return point.coded_bits();
        }
        const bool alike = point.shaped || point.axes[0].bits == point.axes[1].bits;
        return alike ? 2 * first.information()
                     : first.information() + noisy_axis(point, 1, snr).information();
    });
}

double uncoded_error_rate(const point_layout& layout, double snr)
{
    double rate = 0;
    for (const int index : { 0, 1 }) {
        const noisy_axis axis(layout, index, snr);
        // Levels with the same coded bits are 2^coded apart.
        const double exponent = axis.precision * (1 << 2 * axis.layout.coded) / 8;
        if ((layout.shaped || axis.layout.bits > axis.layout.coded) && exponent < 50) {
            rate += std::erfc(std::sqrt(exponent));
        }
    }
    return rate;
}

const snr_curve& phase_information_share(int bits, code_choice code)
{
    return cached(bits, code, [bits](const point_layout& point, double snr) {
        return noisy_axis(point, 0, snr).precision > certain_precision
                   ? 1
                   : phase_share(bits, point, snr);
    });
}

} // namespace gr::dmtfft
