// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/channel_estimate.h"
#include "modem/sync/front_end.h"

namespace gr::dmtfft {

//! Samples to points and their SNRs, one symbol at a time. It keeps nothing from one to the next.
class demodulator
{
public:
    demodulator(const profile& link, receiver_front_end& front);

    //! Without `resample`, a rotor takes the clock's fraction of a sample.
    const equalized_symbol&
    demodulate(const symbol_clock& clock, bool resample, const channel_estimate& estimate);
    //! Equalises the same symbol again, turned back by this much more.
    void turn_back(float phase_rad, const channel_estimate& estimate);

    const received_symbol& received() const { return d_received; }
    const equalized_symbol& symbol() const { return d_symbol; }

private:
    const profile& d_link;
    receiver_front_end& d_front;
    received_symbol d_received;
    equalized_symbol d_symbol;
};

} // namespace gr::dmtfft
