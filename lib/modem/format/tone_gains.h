// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/transform.h>

#include <cstdint>
#include <span>
#include <vector>

namespace gr::dmtfft {

//! Adjacent tones that carry data.
struct tone_run {
    std::uint32_t first;
    std::uint32_t count;
};

//! Between a symbol's tones and its data points, which lie in a row and have gain 1.
class tone_gains
{
public:
    void set(std::span<const float> gains);

    void gather(std::span<const tone_run> runs,
                const cfloat* tones,
                const float* tone_snr,
                cfloat* points,
                float* snr) const;
    //! Leaves the other tones as they are.
    void scatter(std::span<const tone_run> runs, const cfloat* points, cfloat* tones) const;

private:
    std::vector<float> d_gains, d_inverses; //!< each twice, for both parts of a point
    std::vector<float> d_squares;
};

//! The power of points over what signal and noise should add up to.
float power_ratio(std::span<const cfloat> points, const float* snr);

} // namespace gr::dmtfft
