// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/two_way/link_protocol.h"

#include "common/checks.h"

#include <utility>

namespace gr::dmtfft {
namespace {

//! One missed answer is a short fade or a collision. After two the loading is in doubt.
constexpr int misses_before_rugged = 2;
constexpr int misses_before_lost = 4;
//! Two ends collide if they begin within about half a call, so then one try in eight does.
constexpr double least_window_calls = 8;
// An idle link is asked about so often, or up to half as often, but never for over a few per cent
// of the time.
constexpr double idle_poll_s = 5;
constexpr double least_idle_waits = 8;
//! While one frame is sent, the next must be able to gather.
constexpr double least_queue_frames = 1.25;
//! Shared with the far end and with repeats, a queue can take four times its length to drain.
constexpr double give_up_per_queue = 10;

double user_bytes(const frame_room& room)
{
    const std::size_t cells = (room.payload_bytes + room.cell_bytes - 1) / room.cell_bytes;
    const std::size_t overhead = most_control_bytes + cells * cell_overhead_bytes;
    return static_cast<double>(std::max(room.payload_bytes, overhead + 1) - overhead);
}

} // namespace

link_protocol::link_protocol(const link_end_options& options, const settings& fixed)
    : d_dice(fixed.seed),
      d_timing(options, fixed.call_s),
      d_turns(d_timing),
      d_timer(options.half_duplex ? 0 : misses_before_lost),
      d_outward(fixed.first_offset.value_or(d_dice.draw())),
      d_give_up_s(options.give_up_s),
      d_usual_give_up_s(fixed.usual_give_up_s)
{
    in_range("give_up_s", d_give_up_s.value_or(d_usual_give_up_s), 0.001, INFINITY);
}

bool link_protocol::send(byte_view packet, const frame_room& room, double now_s)
{
    in_range("a packet's length in bytes", packet.size(), 0, max_packet_bytes);
    const double limit_s = std::min(d_timing.queue_limit_s(), d_give_up_s.value_or(INFINITY) / 2);
    const double frames = std::max(limit_s / room.length_s, least_queue_frames);
    if (static_cast<double>(d_outward.backlog_bytes()) >= frames * user_bytes(room)) {
        return false;
    }
    d_dice.stir(crc_of(packet));
    d_outward.push(packet, now_s);
    return true;
}

void link_protocol::advance(double now_s)
{
    d_outward.expire(
        now_s - d_give_up_s.value_or(std::max(
                    d_usual_give_up_s,
                    give_up_per_queue * (d_timing.queue_limit_s() + d_timing.answer_wait_s()))));
    if (d_turns.free(now_s) && d_timer.expire(now_s, d_dice)) {
        ++d_timeouts;
        if (d_timer.misses() == misses_before_rugged && d_outward.awaits_acknowledgement()) {
            ++d_stalls;
        }
    }
}

// The most rugged frames are long and so collide most. They take turns with the others.
int link_protocol::own_ruggedness() const
{
    const int misses = d_timer.misses() - (d_pairing.paired() ? misses_before_rugged : 0);
    constexpr std::array ladder{ 1, 1, 2, most_ruggedness };
    return misses < 0 ? 0 : ladder[misses % ladder.size()];
}

bool link_protocol::has_data() const
{
    return own_ruggedness() == 0 && !d_far_full && d_outward.can_send();
}

bool link_protocol::needs_answer(double now_s) const
{
    return !d_pairing.paired() || d_prompted || d_timer.misses() > 0 || now_s >= d_poll_s ||
           (d_outward.awaits_acknowledgement() && !d_far_full);
}

bool link_protocol::wants_to_ask(double now_s) const
{
    if (has_data() && !d_timing.half_duplex()) {
        return true;
    }
    return (has_data() || needs_answer(now_s)) &&
           d_timer.may_ask(now_s,
                           d_timing.answer_wait_s(),
                           d_timing.half_duplex() ? least_window_calls * d_timing.call_s() : 0,
                           !d_outward.empty());
}

bool link_protocol::try_begin_turn(double now_s)
{
    if (!d_turns.free(now_s) || !(d_answer_due || wants_to_ask(now_s))) {
        return false;
    }
    d_turns.begin_turn(now_s, d_timer.misses() > 0, d_dice);
    d_serials.turn_start = d_serials.last + 1;
    return true;
}

bool link_protocol::continues_turn(double now_s) const
{
    return d_timing.half_duplex() ? d_last_sent.turn_left_s > 0
                                  : d_answer_due || wants_to_ask(now_s);
}

void link_protocol::fill(byte_vector& payload,
                         const frame_room& room,
                         const loading_report& loading,
                         double now_s)
{
    const bool carries_data = has_data() && ruggedness() == 0;
    const double backlog_frames =
        has_data() ? static_cast<double>(d_outward.backlog_bytes()) / user_bytes(room) : 0;
    link_control& control = d_last_sent = {
        .base = d_outward.base(),
        .wants_answer = carries_data || needs_answer(now_s),
        .backlogged = static_cast<double>(d_outward.backlog_bytes()) > user_bytes(room),
        .ruggedness = own_ruggedness(),
        .serial = static_cast<std::uint16_t>(++d_serials.last),
        .heard_serial = d_far_serial,
        .held_s = now_s - d_far_frame_end_s,
        .turn_left_s =
            d_turns.turn_left_s(now_s + (carries_data ? room.length_s : 0),
                                room.length_s,
                                (backlog_frames - (carries_data ? 1 : 0)) * room.length_s),
        .loading = loading,
        .ack = d_pairing.paired() ? d_inward.acknowledge() : acknowledgement{},
    };
    d_pairing.sign(control, d_dice);

    record_writer writer(payload, room.payload_bytes, 2, room.cell_bytes);
    write_control(control, writer);
    if (carries_data) {
        d_outward.fill(writer, d_pairing.sending_label(), d_serials.last);
    }
    writer.finish();
    d_answer_due = d_prompted = false;
    d_far_ruggedness = 0;
    d_timing.set_call_s(room.call_s);
}

void link_protocol::sent(double start_s, double end_s)
{
    d_last_sent_end_s = end_s;
    d_timing.sent(d_serials.last, start_s, end_s);
    const double over_s = d_turns.sent(end_s, d_last_sent.turn_left_s);
    if (d_last_sent.wants_answer) {
        d_serials.asking = d_serials.last;
        if (d_timing.half_duplex() || !d_timer.waiting()) {
            d_timer.expect_by(over_s + d_timing.answer_wait_s());
        }
    }
}

void link_protocol::hear_frame_begin(double now_s)
{
    d_frame_noticed_s = now_s;
    d_turns.hear_frame_begin(now_s);
}

bool link_protocol::hear_cell(byte_view cell, double now_s)
{
    d_records.clear();
    const bool intact = read_records(cell, 2, d_records);
    for (const record& entry : d_records) {
        if (entry.kind == record_kind::link_control) {
            if (const auto control = read_control(entry)) {
                hear_control(*control, now_s);
            }
        } else if (entry.kind == record_kind::link_data && d_pairing.paired() &&
                   entry.number == d_pairing.receiving_label()) {
            d_inward.take(static_cast<std::uint32_t>(entry.offset), entry.bytes);
            d_frame.from_far_end = d_frame_wants_answer = true;
        }
    }
    return intact;
}

void link_protocol::hear_control(const link_control& control, double now_s)
{
    using enum pairing::verdict;
    const pairing::verdict verdict = d_pairing.hear(control, d_dice);
    if (verdict == ignored) {
        d_frame_ignored = true;
        return;
    }
    d_frame = { .from_far_end = true,
                .newcomer = d_frame.newcomer || verdict == newcomer,
                .control = control,
                .after_silence = control.ruggedness > 0 || own_ruggedness() > 0 };
    d_frame_wants_answer = control.wants_answer;
    d_far_full = verdict != newcomer && control.ack.full;
    d_timing.set_far_backlogged(control.backlogged);
    const double wait_s = d_timing.answer_wait_s();
    const double idle_s = d_far_full ? wait_s : std::max(idle_poll_s, least_idle_waits * wait_s);
    d_poll_s = now_s + idle_s * (1 + d_dice.fraction());
    if (verdict == newcomer) {
        d_outward.restart();
        d_far_serial.reset();
        d_timer.answered();
        d_stalls = 0;
    } else if (verdict == just_paired) {
        d_inward.start(control.base);
    } else if (verdict == partner) {
        d_inward.skip_to(control.base);
    }
    if (d_pairing.is_ours(control.far_id) && control.heard_serial) {
        hear_answer(control, unwrapped(*control.heard_serial, d_serials.last), now_s);
    }
    d_turns.hear_control(d_serials.heard >= d_serials.turn_start, d_pairing.gives_way());
}

void link_protocol::hear_answer(const link_control& control, std::uint64_t serial, double now_s)
{
    if (serial > d_serials.last) {
        return;
    }
    if (d_pairing.paired() && control.ack.paired && d_outward.acknowledge(control.ack, serial)) {
        d_stalls = 0;
    }
    if (serial > d_serials.heard) {
        d_serials.heard = serial;
        d_timing.answered(serial, control.held_s, d_frame_noticed_s, now_s);
        d_timer.answered();
        if (serial < d_serials.asking && !d_timing.half_duplex()) {
            d_timer.expect_by(std::max(now_s, d_last_sent_end_s) + d_timing.answer_wait_s());
        }
    }
}

link_protocol::heard_frame link_protocol::hear_frame_end(double now_s)
{
    const auto noticed_s = std::exchange(d_frame_noticed_s, std::nullopt);
    heard_frame frame = std::exchange(d_frame, {});
    // What cannot be read is ours too if it came before the far end could have answered.
    const bool early = d_timing.half_duplex() && !frame.from_far_end &&
                       noticed_s.value_or(now_s) < d_last_sent_end_s + d_timing.turnaround_s();
    if ((std::exchange(d_frame_ignored, false) && !frame.from_far_end) || early) {
        d_turns.ignore_frame();
        return {};
    }
    frame.from_far_end = true;
    d_answer_due = std::exchange(d_frame_wants_answer, false) || d_answer_due;
    if (frame.control) {
        d_far_serial = frame.control->serial;
        d_far_frame_end_s = now_s;
        d_far_ruggedness = frame.control->ruggedness;
        d_timing.note_frame(now_s - noticed_s.value_or(now_s));
    }
    d_turns.hear_frame_end(
        now_s, frame.control ? std::optional(frame.control->turn_left_s) : std::nullopt);
    return frame;
}

void link_protocol::report(link_end_status& status) const
{
    d_outward.report(status);
    status.connected = d_pairing.paired() && d_timer.misses() < misses_before_lost;
    status.receiver.pdus = status.received_packets = d_inward.received_packets();
    status.receiver.bytes = d_inward.received_bytes();
    status.timeouts = d_timeouts;
    status.restarts = d_pairing.restarts();
    status.round_trip_s = d_timing.round_trip_s();
}

} // namespace gr::dmtfft
