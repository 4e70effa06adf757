// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/phy/constellation_tap.h"
#include "modem/phy/tracker.h"

#include <gnuradio/dmtfft/link_status.h>

namespace gr::dmtfft {

//! Counts and measures for the status. It reads the receiver's parts and changes none.
class link_monitor
{
public:
    link_monitor(const profile& link,
                 loading_options options,
                 const receiver_front_end& front,
                 const tracker& tracking,
                 const frame_reader& reader);

    //! The receiver has trained, with its windows this far ahead of the symbols' bodies.
    void trained(int window_advance);
    //! Sets the measurements aside, since the next candidate replaces what they are taken from.
    void unlocked();
    void took_table() { d_constellation.set_loading(d_reader.table()); }
    void took_payload_symbol(const equalized_symbol& symbol);
    void count_frame(const payload_result& result);
    void count_bad_header() { ++d_status.bad_headers; }
    //! Bad headers and damaged frames so far.
    std::int64_t faults() const { return d_status.bad_headers + d_status.damaged_frames; }
    //! The input broke off. At its end, the status keeps the lock that it had.
    void interrupted(bool still_locked, bool truncated);

    bool locked() const { return d_measuring; }
    std::vector<float> snr_db() const;
    double mean_snr_db() const;
    double carrier_offset_hz() const;
    //! All but the counts of samples and of what was delivered.
    link_status status() const;

private:
    void measure(link_status& status) const;

    const profile& d_link;
    loading_options d_options;
    const receiver_front_end& d_front;
    const tracker& d_tracker;
    const frame_reader& d_reader;
    constellation_tap d_constellation;
    std::vector<float> d_resampler_limit_db;
    link_status d_status;
    std::optional<std::uint16_t> d_next_number;
    int d_window_advance = 0;
    bool d_measuring = false;
};

} // namespace gr::dmtfft
