// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/pipelines/data_path.h"

#include "architectures/units/butterfly_units.h"
#include "architectures/units/commutator.h"
#include "architectures/units/digit_reversal.h"
#include "architectures/units/frame_buffers.h"
#include "architectures/units/rotator.h"

namespace gr::dmtfft {
namespace {

template <typename A>
class tap_probe final : public clocked_unit<typename A::value>
{
public:
    tap_probe(stage_tap& tap, std::size_t lanes) : d_tap(tap), d_lanes(lanes) {}

    void clock(wires<typename A::value>& bus) override
    {
        for (std::size_t t = 0; t < bus.clocks; ++t) {
            for (std::size_t lane = 0; lane < d_lanes && bus.when[t].valid(); ++lane) {
                d_tap.values.push_back(A::to_complex(bus.lanes[lane][t]));
            }
        }
    }

    void count(tally& /*total*/) const override {}

private:
    stage_tap& d_tap;
    std::size_t d_lanes;
};

//! How far apart, in a frame, the operands of the butterfly that begins at this stage lie.
std::uint32_t operand_distance(const pipeline_design& design, int stage)
{
    return 1U << (design.stages() - stage - design.kind.ranks);
}

} // namespace

template <typename A>
data_path<A>::data_path(const pipeline_design& design, const A& arithmetic)
    : d_layout{ static_cast<std::uint32_t>(design.kind.paths), 1 }
{
    const int ranks = design.kind.ranks;
    int bits = arithmetic.make_stage(design.first_stage()).input_bits();
    for (int stage = design.first_stage(); stage < design.stages(); stage += ranks) {
        if (design.kind.wires == wiring::multi_path_commutator) {
            add_commutator(design, stage, bits);
        }
        if constexpr (A::is_fixed) {
            if (arithmetic.format().block_floating) {
                add<block_gauge>(d_ledger, stage, ranks, d_layout.lanes, design.size, bits);
                d_latency += design.size / d_layout.lanes;
            }
        }
        if (ranks == 1) {
            add_butterfly<2>(design, arithmetic, stage);
        } else {
            add_butterfly<4>(design, arithmetic, stage);
        }
        add_rotators(design, arithmetic, stage + ranks - 1);
        bits = arithmetic.make_stage(stage + ranks - 1).bits();
        if (design.tapped) {
            d_taps.push_back({ stage + ranks, A::is_fixed ? bits : 0, {} });
            add<tap_probe<A>>(d_taps.back(), d_layout.lanes);
        }
    }
    if (design.natural_order) {
        add<reorder_buffer<value>>(reversal_table(design.size_bits(), ranks), d_layout.lanes, bits);
        d_latency += design.size / d_layout.lanes;
    }
}

template <typename A>
template <typename Unit, typename... Args>
Unit& data_path<A>::add(Args&&... args)
{
    d_units.push_back(std::make_unique<Unit>(std::forward<Args>(args)...));
    return static_cast<Unit&>(*d_units.back());
}

template <typename A>
void data_path<A>::add_commutator(const pipeline_design& design, int stage, int bits)
{
    d_layout = { 1U << design.kind.ranks, operand_distance(design, stage) };
    if (stage == design.first_stage()) {
        add<input_commutator<value>>(d_layout.lanes, d_layout.distance, bits);
    } else {
        add<delay_commutator<value>>(d_layout.lanes, d_layout.distance, bits);
    }
    d_latency += (d_layout.lanes - 1) * d_layout.distance;
}

template <typename A>
template <std::size_t Radix>
void data_path<A>::add_butterfly(const pipeline_design& design, const A& arithmetic, int stage)
{
    const butterfly_core<A, Radix> core(arithmetic, stage, d_ledger);
    const std::size_t lanes = d_layout.lanes;
    const std::size_t distance = operand_distance(design, stage);
    if (distance < lanes * d_layout.distance) {
        add<parallel_butterfly<A, Radix>>(core, lanes, distance / d_layout.distance);
        return;
    }
    const std::size_t length = distance / lanes;
    if (design.kind.wires == wiring::single_path_commutator) {
        add<commutating_butterfly<A>>(arithmetic, stage, d_ledger, length);
    } else if (design.single_port && single_port_delay_line<value>::fits(length)) {
        add<feedback_butterfly<A, Radix, single_port_delay_line<value>>>(core, lanes, length);
    } else {
        add<feedback_butterfly<A, Radix, delay_line<value>>>(core, lanes, length);
    }
    d_latency += static_cast<std::int64_t>((Radix - 1) * length);
}

template <typename A>
void data_path<A>::add_rotators(const pipeline_design& design, const A& arithmetic, int stage)
{
    const flow_graph graph = design.graph();
    const std::size_t steps = std::min(graph.period(stage), design.size) / d_layout.lanes;
    bool shift_add = false;
    if constexpr (A::is_fixed) {
        shift_add = arithmetic.format().shift_add;
    }
    for (std::uint32_t lane = 0; lane < d_layout.lanes; ++lane) {
        std::vector<twiddle_factor> factors;
        bool rotates = false;
        for (std::uint32_t step = 0; step < steps; ++step) {
            factors.push_back(graph.after(stage, d_layout.position(step, lane), design.kind.ranks));
            rotates = rotates || factors.back().exponent != 0;
        }
        if (!rotates) {
            continue;
        }
        const auto& unit = add<rotator<A>>(
            rank<A>(arithmetic, stage, d_ledger), lane, factors, graph.role(stage), shift_add);
        if constexpr (A::is_fixed) {
            if (design.tapped && unit.multiplies()) {
                d_roms.push_back({ stage + 1, static_cast<int>(lane), {} });
                for (const auto& twiddle : unit.rom()) {
                    d_roms.back().words.push_back(twiddle.rom);
                }
            }
        }
    }
}

template <typename A>
void data_path<A>::clock(wires<value>& bus)
{
    for (const auto& unit : d_units) {
        unit->clock(bus);
    }
}

template <typename A>
tally data_path<A>::count() const
{
    tally total;
    for (const auto& unit : d_units) {
        unit->count(total);
    }
    return total;
}

template class data_path<float_arithmetic<float>>;
template class data_path<fixed_arithmetic>;

} // namespace gr::dmtfft
