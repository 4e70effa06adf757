// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/link/preamble_search.h"

#include "modem/stages/lag_correlation.h"

namespace gr::dmtfft {

preamble_search::preamble_search(const profile& link, receiver_front_end& front)
    : d_link(link),
      d_front(front),
      d_hops_per_window(link.fft_size < 256 ? 4 : 8),
      d_hop(link.fft_size / d_hops_per_window),
      d_lag_reach(static_cast<int>(link.fft_size * 200e-6 + 0.7)),
      d_history(3 * d_hops_per_window)
{
    restart(0);
}

void preamble_search::restart(std::int64_t from)
{
    d_position = from - d_link.fft_size / 2;
    d_hops = 0;
    d_best_metric = 0;
}

std::int64_t preamble_search::horizon() const
{
    const std::int64_t flip = d_best_metric > 0 ? d_best.flip : d_position - d_link.fft_size;
    return flip - std::int64_t{ d_link.preamble_symbols } * d_link.symbol_samples();
}

std::optional<preamble_candidate> preamble_search::next()
{
    // The preamble's own start makes a peak of half the height, this long before the true one.
    const int wait = (d_link.preamble_symbols - 1) * d_link.symbol_samples() + d_link.fft_size / 2;
    while (d_position + d_hop <= d_front.samples().end()) {
        correlate_hop();
        if (d_hops >= d_history.size()) {
            judge();
        }
        if (d_best_metric > 0 && d_position >= d_best.flip + wait) {
            d_best_metric = 0;
            return d_best;
        }
    }
    return std::nullopt;
}

void preamble_search::correlate_hop()
{
    hop_sums& hop = d_history[d_hops++ % d_history.size()];
    const float* late = d_front.samples().at(d_position);
    for (int i = 0; i <= 2 * d_lag_reach; ++i) {
        const float* early = d_front.samples().at(d_position - d_link.fft_size + d_lag_reach - i);
        const lag_sums sums = d_link.real ? correlate(early, late, d_hop)
                                          : correlate(reinterpret_cast<const cfloat*>(early),
                                                      reinterpret_cast<const cfloat*>(late),
                                                      d_hop);
        hop.products[i] = sums.product;
        hop.energy = sums.energy;
        hop.sum = sums.sum;
    }
    d_position += d_hop;
}

void preamble_search::judge()
{
    using complex = std::complex<double>;
    const std::size_t oldest = d_hops % d_history.size();
    const auto total = [&](int window, auto field) {
        decltype(field(d_history[0])) sum{};
        std::size_t at = oldest + window * d_hops_per_window;
        for (int i = 0; i < d_hops_per_window; ++i, ++at) {
            sum += field(d_history[at < d_history.size() ? at : at - d_history.size()]);
        }
        return sum;
    };
    const double length = d_hop * d_hops_per_window;
    std::array<complex, 3> sums;
    std::array<double, 3> energies{};
    for (int w = 0; w < 3; ++w) {
        sums[w] = total(w, [](const hop_sums& hop) { return hop.sum; });
        energies[w] = total(w, [](const hop_sums& hop) { return hop.energy; });
    }
    const complex mean = (sums[0] + sums[1] + sums[2]) / (3 * length);
    const double raw_energy = (energies[0] + energies[2]) / 2 + energies[1];
    // The sum over windows a and b of (x - mean) conj(y - mean), less that of x conj(y).
    const auto centring = [&](int a, int b) {
        return length * std::norm(mean) - std::conj(mean) * sums[a] - mean * std::conj(sums[b]);
    };
    const double energy =
        raw_energy + ((centring(0, 0) + centring(2, 2)) / 2.0 + centring(1, 1)).real();
    if (!d_link.real && oldest == 0 && energy > 0) {
        d_front.radio().observe_dc(cfloat(mean),
                                   (energy + 1e-6 * raw_energy) / (3 * length * length));
    }

    for (int i = 0; i <= 2 * d_lag_reach; ++i) {
        const auto product = [i](const hop_sums& hop) { return hop.products[i]; };
        const complex before = complex(total(1, product)) + centring(1, 0);
        const complex after = complex(total(2, product)) + centring(2, 1);
        const complex change = before - after;
        const double metric = d_link.real ? change.real() : std::sqrt(std::norm(change));
        if (metric <= std::max({ d_best_metric, 0.02 * energy, 1e-6 * raw_energy })) {
            continue;
        }
        // A carrier is no part of the signal's power, but beats with the noise.
        const double steady = std::sqrt(std::norm(before + after));
        const double rest = std::max(energy - steady, 0.0);
        if (metric > 0.4 * rest && metric * metric * length > 20 * steady * rest) {
            d_best_metric = metric;
            d_best = { d_position - static_cast<std::int64_t>(length),
                       d_link.fft_size - d_lag_reach + i,
                       d_link.real ? 0 : std::arg(change) };
        }
    }
}

} // namespace gr::dmtfft
