// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/loading.h>

namespace gr::dmtfft {

//! Decides when the line has changed enough to ask the transmitter for another table.
class loading_advisor
{
public:
    //! Throws for options that load_bits() would refuse whatever the line.
    loading_advisor(const profile& link, loading_options options);

    //! The next advice is given however little it differs.
    void set_margin_db(double margin_db);

    //! Once a frame. Returns a table to send, or null. A `moving` channel gets scattered pilots.
    const loading_table*
    advise(const std::vector<float>& snr_db, const loading_table& in_use, bool moving);

private:
    const profile& d_link;
    loading_options d_options;
    loading_table d_advice;
    int d_frames_unheeded = 0;
};

} // namespace gr::dmtfft
