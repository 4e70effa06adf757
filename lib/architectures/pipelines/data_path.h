// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/pipelines/design.h"
#include "architectures/units/clocked_unit.h"

#include <deque>

namespace gr::dmtfft {

//! The units of a pipeline, from input to output. They refer to its ledger and taps, so it stays
//! put.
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

    tally count() const;
    frame_ledger& ledger() { return d_ledger; }
    std::size_t output_lanes() const { return d_layout.lanes; }
    std::int64_t latency() const { return d_latency; }
    const std::deque<stage_tap>& taps() const { return d_taps; }
    const std::vector<twiddle_rom>& roms() const { return d_roms; }

private:
    template <typename Unit, typename... Args>
    Unit& add(Args&&... args);
    template <std::size_t Radix>
    void add_butterfly(const pipeline_design& design, const A& arithmetic, int stage);
    void add_commutator(const pipeline_design& design, int stage, int bits);
    void add_rotators(const pipeline_design& design, const A& arithmetic, int stage);

    frame_ledger d_ledger;
    std::deque<stage_tap> d_taps;
    std::vector<twiddle_rom> d_roms;
    std::vector<std::unique_ptr<clocked_unit<value>>> d_units;
    lane_layout d_layout;
    std::int64_t d_latency = 0;
};

extern template class data_path<float_arithmetic<float>>;
extern template class data_path<fixed_arithmetic>;

} // namespace gr::dmtfft
