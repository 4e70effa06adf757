// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/transform.h>

#include <vector>

namespace gr::dmtfft {

//! The channel's power by delay. A path's delay is how long after the window's start its symbol
//! body begins, in samples.
class delay_profile
{
public:
    struct range {
        int first;
        int last;
    };

    //! Paths within `guard` cause no interference.
    delay_profile(int fft_size, range guard);

    //! Columns tell delays apart only within `resolved`. A weight of 0 leaves a column out.
    void start(std::span<const int> tones, std::span<const float> weights, range resolved);
    //! The channel on those columns, at one time.
    void add(std::span<const cfloat> response);
    //! `noise` is that of one such value.
    void finish(float noise);

    //! Across tones, by their distance.
    std::span<const cfloat> correlation() const { return d_correlation; }
    int strongest() const { return d_strongest; }
    double rms_spread() const { return d_spread; }
    //! How much earlier the window should lie.
    int best_advance() const;
    //! The share of the power that would interfere then.
    double interference(int advance) const;

private:
    std::size_t place(int delay) const { return (delay % d_size + d_size) % d_size; }

    int d_size;
    range d_guard;
    range d_resolved{};
    std::unique_ptr<complex_transform> d_forward;
    std::unique_ptr<complex_transform> d_inverse;
    std::span<const int> d_tones;
    std::vector<float> d_window;
    std::vector<cfloat> d_in;
    std::vector<cfloat> d_correlation;
    std::vector<float> d_power; //!< over the resolved range
    int d_snapshots = 0;
    int d_strongest = 0;
    double d_spread = 0;
};

} // namespace gr::dmtfft
