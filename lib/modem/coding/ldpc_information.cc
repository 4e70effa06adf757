// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/coding/ldpc.h"

#include <cmath>

namespace gr::dmtfft {
namespace ldpc {
namespace {

//! How far from capacity binary signals in white noise lose one word in 10^4. Within one table the
//! rate matters little.
struct measured_gap {
    double message_bits;
    double gap_db;
};

constexpr measured_gap gaps[] = { { 32, 5.8 },     { 72, 4.3 },    { 160, 3.1 },   { 400, 2.28 },
                                  { 600, 2.0 },    { 1200, 1.46 }, { 3800, 0.91 }, { 11000, 0.61 },
                                  { 30000, 0.44 }, { 61680, 0.38 } };
constexpr measured_gap high_rate_gaps[] = { { 32, 7.1 },    { 64, 7.1 },    { 400, 4.0 },
                                            { 1600, 1.65 }, { 5000, 0.95 }, { 20000, 0.57 },
                                            { 61680, 0.42 } };

//! Repeating some bits once more than others wastes up to this.
constexpr double uneven_repeats_db = 0.1;

//! The gap goes with the spread of a word's mean information, and so with 1 / sqrt(length).
double gap_db(std::span<const measured_gap> table, double message_bits)
{
    const auto after =
        std::ranges::lower_bound(table.subspan(1), message_bits, {}, &measured_gap::message_bits);
    const auto before = after - 1;
    const auto spread = [](double bits) { return 1 / std::sqrt(bits); };
    return std::lerp(before->gap_db,
                     after->gap_db,
                     (spread(message_bits) - spread(before->message_bits)) /
                         (spread(after->message_bits) - spread(before->message_bits)));
}

//! By the J function of Brännström et al., "Convergence analysis and optimal scheduling for
//! multiple concatenated codes".
double information_after_gain(double information, double gain_db)
{
    constexpr double h2 = 0.8935, h3 = 1.1064;
    const double lost = 1 - std::pow(information, 1 / h3);
    return std::pow(1 - std::pow(lost, std::pow(10, h2 * gain_db / 10)), h3);
}

} // namespace
} // namespace ldpc

double ldpc_required_information(ldpc_shape shape)
{
    const auto message_bits = static_cast<double>(ldpc_checked(shape).message_bits);
    const double rate = message_bits / static_cast<double>(shape.coded_bits);
    constexpr double lowest_rate = 0.2; // without repeats
    const double repeats = std::max(lowest_rate / rate, 1.0);
    const double gap_db = &ldpc::graph_for(shape) == &ldpc::high_rate_graph
                              ? ldpc::gap_db(ldpc::high_rate_gaps, message_bits)
                              : ldpc::gap_db(ldpc::gaps, message_bits);
    const double uneven_db = ldpc::uneven_repeats_db * std::min(4 * (repeats - 1), 1.0);
    return ldpc::information_after_gain(rate * repeats,
                                        gap_db + uneven_db - 10 * std::log10(repeats));
}

} // namespace gr::dmtfft
