// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/two_way/frame_sender.h"
#include "link/two_way/loading_reporter.h"
#include "modem/phy/link_monitor.h"

namespace gr::dmtfft {

//! Tells the far end what to send, and passes on to our sender what that end asks for. A report
//! rides on every frame; a table is sent again until the far end says that it has it.
class loading_exchange
{
public:
    loading_exchange(const profile& far_link, double margin_db, frame_sender& sender);

    loading_report report() const;
    //! Returns whether one was due, and now goes with the next frame.
    bool send_table(double now_s);

    //! It counts only once the control record of its frame has named it.
    void hear_table(const loading_table& table) { d_heard_table = table; }
    void hear_frame_end(const link_protocol::heard_frame& frame,
                        bool whole,
                        bool intact,
                        const link_monitor& monitor,
                        double now_s);

private:
    frame_sender& d_sender;
    loading_reporter d_reporter;
    std::optional<loading_table> d_heard_table;
    std::uint8_t d_far_held_id = 0;
    std::uint8_t d_sent_id = 0;
    double d_sent_s = 0;
};

} // namespace gr::dmtfft
