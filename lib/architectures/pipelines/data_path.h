// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/pipelines/netlist.h"
#include "architectures/units/clocked_unit.h"

#include <deque>

namespace gr::dmtfft {

//! The clocked units of a netlist. They refer to its ledger and taps, so it stays put.
template <typename A>
class data_path
{
public:
    using value = typename A::value;

    data_path(const pipeline_design& design, const A& arithmetic);
    data_path(const data_path&) = delete;
    data_path& operator=(const data_path&) = delete;

    //! Runs the clocks, and replaces the input with the output.
    void clock(wires<value>& bus);

    frame_ledger& ledger() { return d_ledger; }
    std::size_t output_lanes() const { return d_output_lanes; }
    std::int64_t latency() const { return d_latency; }
    const std::deque<stage_tap>& taps() const { return d_taps; }
    const std::vector<twiddle_rom>& roms() const { return d_roms; }

private:
    template <typename Unit, typename... Args>
    Unit& add(Args&&... args);
    void add_unit(const netlist_unit& unit, const pipeline_design& design, const A& arithmetic);
    template <std::size_t Radix>
    void add_butterfly(const netlist_unit& unit, const rank<A>& first, const rank<A>& last);
    void
    add_rotators(const netlist_unit& unit, const pipeline_design& design, const rank<A>& stage);

    frame_ledger d_ledger;
    std::deque<stage_tap> d_taps;
    std::vector<twiddle_rom> d_roms;
    std::vector<std::unique_ptr<clocked_unit<value>>> d_units;
    std::size_t d_output_lanes = 1;
    std::int64_t d_latency = 0;
};

extern template class data_path<float_arithmetic<float>>;
extern template class data_path<fixed_arithmetic>;

} // namespace gr::dmtfft
