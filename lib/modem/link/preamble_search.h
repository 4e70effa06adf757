// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/link/front_end.h"

#include <array>
#include <optional>

namespace gr::dmtfft {

struct preamble_candidate {
    std::int64_t flip = 0; //!< about where the preamble changes sign
    int lag = 0;           //!< its period as received, to the nearest sample
    double turn_rad = 0;   //!< of the carrier in one period
};

/*!
 * Finds where a signal of period fft_size changes sign. With C1 and C2 the correlations at that
 * lag before and after a point, the metric is |C1 - C2|: a carrier gives both the same value
 * and so cancels. It is compared with the signal's own power, so the level does not matter.
 */
class preamble_search
{
public:
    preamble_search(const profile& link, receiver_front_end& front);

    //! Looks for a preamble that starts at this sample or later.
    void restart(std::int64_t from);
    //! Goes on through the samples at hand, and stops after the first candidate.
    std::optional<preamble_candidate> next();
    //! No later candidate's preamble starts before this.
    std::int64_t horizon() const;

private:
    static constexpr int max_lags = 29; // 200 ppm of the largest size, either way

    struct hop_sums {
        std::array<cfloat, max_lags> products;
        float energy;
        cfloat sum;
    };

    void correlate_hop();
    void judge();

    const profile& d_link;
    receiver_front_end& d_front;
    int d_hops_per_window;
    int d_hop;
    int d_lag_reach;
    std::vector<hop_sums> d_history; //!< three windows
    std::int64_t d_position = 0;
    std::size_t d_hops = 0;
    double d_best_metric = 0;
    preamble_candidate d_best;
};

} // namespace gr::dmtfft
