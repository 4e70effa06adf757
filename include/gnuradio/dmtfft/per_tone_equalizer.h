// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/constellation_blocks.h>
#include <gnuradio/dmtfft/equalizer_tracking.h>

namespace gr::dmtfft {

/*!
 * Received tones in, and with taps over 1 the difference terms of correlation sync; equalised
 * tones out, from the first symbol of the encoder's training on.
 *
 * It finds that training, fits its taps by least squares, and then follows its own decisions.
 * Its rotor reads the "symbol_start" and "carrier_offset" tags of correlation sync. After the
 * training, and then every report_symbols, "measurement" has a dictionary of tones, snr_db, channel
 * and symbol.
 */
class DMTFFT_API per_tone_equalizer_cc : virtual public gr::block, virtual public loaded_stage
{
public:
    using sptr = std::shared_ptr<per_tone_equalizer_cc>;
    static sptr make(const profile& link,
                     int taps = 1,
                     const constellation_options& options = {},
                     int report_symbols = 1024,
                     equalizer_tracking tracking = equalizer_tracking::full);

    virtual void set_tracking(equalizer_tracking tracking) = 0;
    virtual void set_report_symbols(int report_symbols) = 0;

    //! As last reported, or as at the end of the run. Empty until the training is found.
    virtual std::vector<float> snr_db() const = 0;
    virtual std::vector<gr_complex> channel() const = 0;
};

} // namespace gr::dmtfft
