// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/symbols.h"
#include "modem/dsp/sample_kernels.h"

#include <algorithm>

namespace gr::dmtfft {

//! What a rotation multiplies each of some tones by.
class phase_ramp
{
public:
    void set_tones(std::span<const int> tones)
    {
        d_tones.assign(padded_tones(tones.size()), 0);
        std::ranges::copy(tones, d_tones.begin());
        d_re.resize(d_tones.size());
        d_im.resize(d_tones.size());
    }
    void set(double phase_rad, double slope_rad)
    {
        sample_kernels::turn_by_place(d_tones,
                                      static_cast<float>(phase_rad),
                                      static_cast<float>(slope_rad),
                                      d_re.data(),
                                      d_im.data());
    }
    cfloat operator[](std::size_t i) const { return { d_re[i], d_im[i] }; }

private:
    std::vector<float> d_tones, d_re, d_im;
};

} // namespace gr::dmtfft
