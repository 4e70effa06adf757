// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/units/delay_line.h"

// What the units of a clocked pipeline share. All run freely: they shift on every clock, valid or
// not, so a frame drains by itself and any gap may follow it.

namespace gr::dmtfft {

//! The control that travels beside the data. In hardware it is a counter, and no memory.
struct timing {
    std::int32_t step = -1; //!< the clock within the frame, or -1 when the wires carry nothing
    std::uint32_t frame = 0;

    bool valid() const { return step >= 0; }
};

//! The wires between two units during one clock.
template <typename Value>
struct beat {
    std::array<Value, 4> lanes{};
    timing when{};
};

//! Which in-place position is on which lane at which step.
struct lane_layout {
    std::uint32_t lanes;
    std::uint32_t distance; //!< between the positions on neighbouring lanes

    std::uint32_t position(std::uint32_t step, std::uint32_t lane) const
    {
        return (step / distance * lanes + lane) * distance + step % distance;
    }
};

//! Units, and the work that they have done so far.
struct tally {
    hardware_cost cost;
    std::int64_t busy_adders = 0;      //!< complex adders times the clocks in which they worked
    std::int64_t busy_multipliers = 0; //!< likewise, for general multipliers

    void add_adders(std::int64_t count, std::int64_t busy_clocks)
    {
        cost.complex_adders += count;
        cost.real_adders += 2 * count;
        cost.real_additions += 2 * count * busy_clocks;
        busy_adders += count * busy_clocks;
    }
};

template <typename Value>
class clocked_unit
{
public:
    clocked_unit() = default;
    virtual ~clocked_unit() = default;
    clocked_unit(const clocked_unit&) = delete;
    clocked_unit& operator=(const clocked_unit&) = delete;

    //! Runs one clock for each beat, and replaces the unit's input with its output.
    virtual void clock(std::span<beat<Value>> beats) = 0;
    virtual void count(tally& total) const = 0;
};

//! The state of each frame in flight.
class frame_ledger
{
public:
    struct entry {
        frame_report report;
        std::uint32_t halving_stages = 0; //!< a bit for each, under block floating point
    };

    static constexpr std::size_t capacity = 256;

    entry& operator[](std::uint32_t frame) { return d_entries[frame % capacity]; }

private:
    std::array<entry, capacity> d_entries{};
};

//! A stage of arithmetic A that takes its scaling from a frame's entry, and books overflows to it.
template <typename A>
class rank : public A::stage
{
public:
    rank(const A& arithmetic, int index, frame_ledger& ledger)
        : A::stage(arithmetic.make_stage(index)), d_index(index), d_ledger(&ledger)
    {
        if constexpr (A::is_fixed) {
            d_floating = arithmetic.format().block_floating;
        }
    }

    void begin(std::uint32_t frame)
    {
        if constexpr (A::is_fixed) {
            if (d_floating) {
                this->set_halving((((*d_ledger)[frame].halving_stages >> d_index) & 1U) != 0);
            }
        }
    }

    void end(std::uint32_t frame)
    {
        if constexpr (A::is_fixed) {
            if (const std::uint32_t count = this->take_overflows()) {
                (*d_ledger)[frame].report.overflows[d_index + 1] += count;
            }
        }
    }

private:
    int d_index;
    frame_ledger* d_ledger;
    bool d_floating = false;
};

} // namespace gr::dmtfft
