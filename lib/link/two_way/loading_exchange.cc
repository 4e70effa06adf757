// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/two_way/loading_exchange.h"

#include <utility>

namespace gr::dmtfft {
namespace {

//! A table costs a frame's worth of symbols, so one that the far end refuses is seldom repeated.
constexpr double table_repeat_s = 0.5;

} // namespace

loading_exchange::loading_exchange(const profile& far_link, double margin_db, frame_sender& sender)
    : d_sender(sender), d_reporter(far_link, margin_db)
{
}

loading_report loading_exchange::report() const
{
    return { d_reporter.bits(), d_reporter.table_id(), d_sender.held_table() };
}

bool loading_exchange::send_table(double now_s)
{
    const std::uint8_t id = d_reporter.table_id();
    if (id == 0 || id == d_far_held_id || (id == d_sent_id && now_s <= d_sent_s + table_repeat_s)) {
        return false;
    }
    d_sender.phy().send_request(d_reporter.table());
    d_sent_id = id;
    d_sent_s = now_s;
    return true;
}

void loading_exchange::hear_frame_end(const link_protocol::heard_frame& frame,
                                      bool whole,
                                      bool intact,
                                      const link_monitor& monitor,
                                      double now_s)
{
    std::optional<loading_table> table = std::exchange(d_heard_table, std::nullopt);
    if (frame.newcomer) {
        d_reporter.restart();
    }
    if (frame.control) {
        d_sender.hear_report(frame.control->loading);
        d_far_held_id = frame.control->loading.held_table;
        if (table) {
            d_sender.hear_table(frame.control->loading.table, std::move(*table));
        }
    }
    if (frame.from_far_end && whole &&
        (frame.after_silence || d_reporter.wants_frame(intact, now_s))) {
        d_reporter.take({ monitor.snr_db(), intact, frame.after_silence, monitor.moving() }, now_s);
    }
}

} // namespace gr::dmtfft
