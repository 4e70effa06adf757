// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/loading.h>
#include <gnuradio/dmtfft/transform.h>

namespace gr::dmtfft {

//! Keeps recent points of tones that share one constellation, for display.
class constellation_tap
{
public:
    constellation_tap();

    void set_loading(const loading_table& table);
    //! Points that are not `loaded` have gain 1 whatever the table says.
    void add(std::span<const cfloat> points, bool loaded);
    const std::vector<cfloat>& points() const { return d_points; }

private:
    std::vector<std::pair<std::size_t, float>> d_tones; //!< row and gain
    std::vector<cfloat> d_points;
    std::size_t d_added = 0;
};

} // namespace gr::dmtfft
