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

    Value shift(std::size_t stair, Value value)
    {
        return stair == 0 ? value : d_delays[stair - 1].shift(value);
    }

    void count(tally& total, int bits) const
    {
        for (const auto& delay : d_delays) {
            count_memory(total.cost, delay.words(), bits);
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
    input_commutator(std::size_t lanes, std::size_t length, int bits)
        : d_lanes(lanes),
          d_wait(static_cast<std::int32_t>((lanes - 1) * length)),
          d_bits(bits),
          d_delays(lanes, length)
    {
    }

    void clock(std::span<beat<Value>> beats) override
    {
        for (auto& [lanes, when] : beats) {
            const Value sample = lanes[0];
            for (std::size_t lane = 0; lane < d_lanes; ++lane) {
                lanes[lane] = d_delays.shift(d_lanes - 1 - lane, sample);
            }
            when.step = std::max(when.step - d_wait, -1);
        }
    }

    void count(tally& total) const override { d_delays.count(total, d_bits); }

private:
    std::size_t d_lanes;
    std::int32_t d_wait;
    int d_bits;
    delay_staircase<Value> d_delays;
};

//! The multi-path delay commutator: delays, a rotating switch and delays again, which transpose
//! lanes and runs of `length` clocks.
template <typename Value>
class delay_commutator final : public clocked_unit<Value>
{
public:
    delay_commutator(std::size_t lanes, std::size_t length, int bits)
        : d_lanes(lanes),
          d_phase_shift(std::countr_zero(length)),
          d_bits(bits),
          d_before(lanes, length),
          d_after(lanes, length),
          d_timing((lanes - 1) * length)
    {
    }

    void clock(std::span<beat<Value>> beats) override
    {
        for (auto& [lanes, when] : beats) {
            d_clock = when.step == 0 ? 0 : d_clock + 1;
            const auto in = lanes;
            for (std::size_t from = 0; from < d_lanes; ++from) {
                const std::size_t to = ((d_clock >> d_phase_shift) - from) & (d_lanes - 1);
                lanes[to] = d_after.shift(d_lanes - 1 - to, d_before.shift(from, in[from]));
            }
            when = d_timing.shift(when);
        }
    }

    void count(tally& total) const override
    {
        d_before.count(total, d_bits);
        d_after.count(total, d_bits);
    }

private:
    std::size_t d_lanes;
    int d_phase_shift;
    int d_bits;
    delay_staircase<Value> d_before;
    delay_staircase<Value> d_after;
    delay_line<timing> d_timing;
    std::size_t d_clock = 0;
};

} // namespace gr::dmtfft
