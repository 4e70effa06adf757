// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/constellation_blocks.h>

namespace gr::dmtfft {

/*!
 * Equalised tones of a constellation encoder with Gray labels in; out, a log-likelihood ratio for
 * each of its bits, lowest of each byte first. A ratio is positive for 1, as gr-fec expects.
 *
 * Each tone is weighted by its noise, which is measured on the training unless `snr_db` gives one
 * SNR for all. The "snr_db" of a dictionary at "measurement" replaces either from the next symbol.
 * "loading" is as for the decoder. options.gray is not read.
 */
class DMTFFT_API soft_demapper_cf : virtual public gr::block, virtual public loaded_stage
{
public:
    using sptr = std::shared_ptr<soft_demapper_cf>;
    static sptr make(const profile& link,
                     const constellation_options& options = {},
                     std::optional<double> snr_db = {});

    //! As a measurement with this SNR on every tone.
    virtual void set_snr_db(double snr_db) = 0;
};

} // namespace gr::dmtfft
