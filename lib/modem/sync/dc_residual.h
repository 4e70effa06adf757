// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/channel/equalizer.h"
#include "modem/dsp/symbol_clock.h"
#include "modem/sync/radio_errors.h"

#include <gnuradio/dmtfft/profile.h>

namespace gr::dmtfft {

/*!
 * A radio's DC offset, measured in the errors of the tones next to it. A carrier offset moves it
 * off the null tone, and a notch there would take the data with it.
 */
class dc_residual
{
public:
    explicit dc_residual(const profile& link) : d_link(link) {}

    void add(const symbol_clock& clock,
             rotation rotor,
             std::span<const cfloat> equalized,
             std::span<const cfloat> sent,
             const tone_equalizer& equalizer);

    //! One over the variance of the measurement.
    double information() const { return d_information; }
    //! The symbols must have been read with the correction that `radio` now holds.
    void report(radio_errors& radio, bool may_jump) const;

private:
    const profile& d_link;
    std::complex<double> d_sum;
    double d_information = 0;
};

} // namespace gr::dmtfft
