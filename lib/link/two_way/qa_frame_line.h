// SPDX-License-Identifier: GPL-3.0-or-later
// For tests: two link protocols on a line that carries, loses and garbles whole frames and cells.
#pragma once

#include "link/two_way/link_protocol.h"

#include <memory>
#include <random>

namespace gr::dmtfft::frame_line {

constexpr double step_s = 0.001;
constexpr double call_s = 0.002;

struct conditions {
    link_end_options options{};
    double latency_s = 0.003;
    double frame_loss = 0;
    double cell_loss = 0;
    bool echoes = false;
    std::uint32_t first_offset = 0;
};

struct frame {
    byte_vector payload;
    std::size_t cell_bytes;
    double start_s; //!< at the listener
    double end_s;
    bool begun = false;
    bool spoilt = false;
};

struct station {
    std::unique_ptr<link_protocol> protocol;
    frame_room room{ 1000, 200, 0.012, call_s };
    std::deque<frame> coming;
    double busy_until_s = 0;
    bool keyed = false;
    bool cut_off = false; //!< it hears nothing
    bool fetches = true;
    std::int64_t frames = 0;
    double air_s = 0;
    std::vector<byte_vector> received;
    std::vector<byte_vector> given_up;

    link_end_status status() const
    {
        link_end_status fields;
        protocol->report(fields);
        return fields;
    }
};

class pair_of_ends
{
public:
    pair_of_ends(conditions line, unsigned seed) : given(std::move(line)), random(seed)
    {
        restart(0);
        restart(1);
    }

    //! Always with one and the same seed, which is the hard case.
    void restart(int side)
    {
        ends[side].protocol = std::make_unique<link_protocol>(
            given.options, link_protocol::settings{ call_s, 30, 1, given.first_offset });
        ends[side].keyed = false;
        started_s[side] = now_s;
        std::erase_if(ends[side].coming, [](const frame& one) { return one.begun; });
    }

    bool send(int side, byte_view packet)
    {
        return ends[side].protocol->send(packet, ends[side].room, now_s - started_s[side]);
    }

    bool chance(double probability) { return std::bernoulli_distribution(probability)(random); }

    void step()
    {
        for (const int side : { 0, 1 }) {
            station& end = ends[side];
            end.protocol->stir(random()); // the line's noise
            hear(end, now_s - started_s[side]);
            end.protocol->advance(now_s - started_s[side]);
            speak(side, now_s - started_s[side]);
            if (end.fetches) {
                std::ranges::move(end.protocol->take_packets(), std::back_inserter(end.received));
            }
            std::ranges::move(end.protocol->take_given_up(), std::back_inserter(end.given_up));
        }
        now_s += step_s;
    }

    conditions given;
    std::mt19937 random;
    std::array<station, 2> ends;
    double now_s = 0;

private:
    void hear(station& end, double own_s)
    {
        while (!end.coming.empty() && now_s >= end.coming.front().start_s + call_s / 2) {
            frame& next = end.coming.front();
            next.spoilt = next.spoilt || end.cut_off || (given.options.half_duplex && end.keyed);
            if (!next.begun && (next.spoilt || chance(given.frame_loss))) {
                end.coming.pop_front();
                continue;
            }
            if (!std::exchange(next.begun, true)) {
                end.protocol->hear_frame_begin(own_s);
            }
            if (now_s < next.end_s) {
                return;
            }
            for (byte_view rest = next.payload; !rest.empty() && !next.spoilt;) {
                const byte_view cell = rest.first(std::min(next.cell_bytes, rest.size()));
                rest = rest.subspan(cell.size());
                if (!chance(given.cell_loss)) {
                    end.protocol->hear_cell(cell, own_s);
                }
            }
            end.protocol->hear_frame_end(own_s);
            end.coming.pop_front();
        }
    }

    void speak(int side, double own_s)
    {
        station& end = ends[side];
        if (now_s < end.busy_until_s) {
            return;
        }
        end.keyed =
            end.keyed ? end.protocol->continues_turn(own_s) : end.protocol->try_begin_turn(own_s);
        if (!end.keyed) {
            return;
        }
        frame sent{ {}, end.room.cell_bytes, now_s + given.latency_s, 0 };
        end.protocol->fill(sent.payload, end.room, {}, own_s);
        const double share =
            static_cast<double>(sent.payload.size()) / static_cast<double>(end.room.payload_bytes);
        const double length_s = std::max(call_s, share * end.room.length_s);
        end.protocol->sent(own_s, own_s + length_s);
        sent.end_s = sent.start_s + length_s;
        end.busy_until_s = now_s + length_s;
        ++end.frames;
        end.air_s += length_s;
        arrive(ends[1 - side], sent);
        if (given.echoes) {
            arrive(end, sent);
        }
    }

    static void arrive(station& end, frame next)
    {
        if (!end.coming.empty() && end.coming.back().end_s > next.start_s) {
            end.coming.back().spoilt = next.spoilt = true;
        }
        end.coming.push_back(std::move(next));
    }

    std::array<double, 2> started_s{};
};

} // namespace gr::dmtfft::frame_line
