// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/demodulator.h"

#include "modem/channel/equalizer.h"
#include "modem/sync/frame_timing.h"

namespace gr::dmtfft {

demodulator::demodulator(const profile& link, receiver_front_end& front)
    : d_link(link),
      d_front(front),
      d_received(link.tones.size(), difference_count(link)),
      d_symbol(link.tones.size(), difference_count(link))
{
}

const equalized_symbol&
demodulator::demodulate(const symbol_clock& clock, bool resample, const channel_estimate& estimate)
{
    const int history = d_link.taps - 1;
    const float* window =
        d_front.read(clock, -history, history + d_link.fft_size + d_link.zero_padding, resample);
    d_front.analyse(window, false, d_received.bins);
    difference_terms(window, d_link.fft_size, sample_width(d_link), d_received.differences);
    const double slope_rad = resample ? 0 : two_pi * clock.fraction / d_link.fft_size;
    equalize(estimate, d_received, { 0, static_cast<float>(slope_rad) }, d_symbol);
    return d_symbol;
}

void demodulator::turn_back(float phase_rad, const channel_estimate& estimate)
{
    const rotation rotor{ d_symbol.rotor.phase_rad - phase_rad, d_symbol.rotor.slope_rad };
    equalize(estimate, d_received, rotor, d_symbol);
}

} // namespace gr::dmtfft
