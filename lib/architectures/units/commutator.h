// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/units/clocked_unit.h"

#include <bit>

namespace gr::dmtfft {

//! Delays of 1, 2, ... times `length` on all lanes but one.
template <typename Value>
class delay_staircase
{
public:
    delay_staircase(std::size_t lanes, std::size_t length)
    {
        for (std::size_t stair = 1; stair < lanes; ++stair) {
            d_delays.emplace_back(stair * length);
        }
    }

    void shift(std::size_t stair, std::span<Value> values)
    {
        if (stair > 0) {
            d_delays[stair - 1].shift_all(values);
        }
    }

private:
    std::vector<delay_line<Value>> d_delays;
};

//! Spreads one stream over `lanes`: the parts of a frame, each of `length`, leave side by side
//! while the last one arrives.
template <typename Value>
class input_commutator final : public clocked_unit<Value>
{
public:
    input_commutator(std::size_t lanes, std::size_t length)
        : d_lanes(lanes),
          d_wait(static_cast<std::int32_t>((lanes - 1) * length)),
          d_delays(lanes, length)
    {
    }

    void clock(wires<Value>& bus) override
    {
        for (std::size_t stair = 0; stair < d_lanes; ++stair) {
            const auto lane = bus.lane(d_lanes - 1 - stair);
            if (stair + 1 < d_lanes) {
                std::ranges::copy(bus.lane(0), lane.begin());
            }
            d_delays.shift(stair, lane);
        }
        for (const std::int32_t wait = d_wait; auto& when : bus.timings()) {
            when.step = std::max(when.step - wait, -1);
        }
    }

private:
    std::size_t d_lanes;
    std::int32_t d_wait;
    delay_staircase<Value> d_delays;
};

//! The multi-path delay commutator: delays, a rotating switch and delays again, which transpose
//! lanes and runs of `length` clocks.
template <typename Value>
class delay_commutator final : public clocked_unit<Value>
{
public:
    delay_commutator(std::size_t lanes, std::size_t length)
        : d_lanes(lanes),
          d_phase_shift(std::countr_zero(length)),
          d_before(lanes, length),
          d_after(lanes, length),
          d_timing((lanes - 1) * length)
    {
    }

    void clock(wires<Value>& bus) override
    {
        for (std::size_t lane = 0; lane < d_lanes; ++lane) {
            d_before.shift(lane, bus.lane(lane));
        }
        if (d_lanes == 2) {
            turn_switch<2>(bus);
        } else {
            turn_switch<4>(bus);
        }
        for (std::size_t lane = 0; lane < d_lanes; ++lane) {
            d_after.shift(d_lanes - 1 - lane, bus.lane(lane));
        }
        d_timing.shift_all(bus.timings());
    }

private:
    //! In phase p, lane l goes to lane p - l. The phases restart with each frame.
    template <std::size_t Lanes>
    void turn_switch(wires<Value>& bus)
    {
        std::size_t clock = d_clock;
        const int phase_shift = d_phase_shift;
        for (std::size_t t = 0, clocks = bus.clocks; t < clocks; ++t) {
            clock = bus.when[t].step == 0 ? 0 : clock + 1;
            const std::size_t phase = (clock >> phase_shift) % Lanes;
            const auto exchange = [&](std::size_t a, std::size_t b) {
                std::swap(bus.lanes[a][t], bus.lanes[b][t]);
            };
            if (phase % 2 == 1) {
                exchange(0, phase);
            }
            if constexpr (Lanes == 4) {
                if (phase % 2 == 1) {
                    exchange(2, phase ^ 2U);
                } else {
                    exchange(1 - phase / 2, 3 - phase / 2);
                }
            }
        }
        d_clock = clock;
    }

    std::size_t d_lanes;
    int d_phase_shift;
    delay_staircase<Value> d_before;
    delay_staircase<Value> d_after;
    delay_line<timing> d_timing;
    std::size_t d_clock = 0;
};

} // namespace gr::dmtfft
