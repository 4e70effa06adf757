// SPDX-License-Identifier: GPL-3.0-or-later
// one block, delay D                          size 8, tones 1 and 5
//
// u --+---------+-->( + )---------> even      D = 4     D = 2     D = 1
//     |         |     ^                                 .
//     +-[z^-D]--|-----+                       x --[ ]             +--> X1
//               |     v -                          +----[ ]---[ ]-+
//               +-->( + )-->( x )-> odd            odd    even    +--> X5
//                             ^ exp(-j pi t / D)
#include "architectures/in_place/comb_tree.h"

#include "architectures/units/delay_line.h"
#include "architectures/units/digit_reversal.h"
#include "common/checks.h"
#include "transform/adapters.h"

namespace gr::dmtfft {
namespace {

template <typename A>
class periodic_tree final : public in_place_structure<A>
{
public:
    periodic_tree(const A& arithmetic, const comb_tree& tree, direction dir)
        : in_place_structure<A>(arithmetic, tree.size, dir, tree.leaves), d_blocks(tree.stages)
    {
        for (std::size_t stage = 0; stage < d_blocks.size(); ++stage) {
            this->fill_rom(stage, tree.size >> stage, tree.size >> (stage + 1));
        }
    }

private:
    void run_stages() override
    {
        const std::span memory(this->d_memory);
        for (std::size_t stage = 0; stage < d_blocks.size(); ++stage) {
            const std::size_t delay = memory.size() >> (stage + 1);
            for (const auto& block : d_blocks[stage]) {
                this->observe(memory.subspan(block.position, 2 * delay));
            }
            this->scale(stage);
            for (const auto& [position, even, odd] : d_blocks[stage]) {
                this->split(stage, memory.subspan(position, 2 * delay), even, odd);
                this->tap(
                    stage,
                    memory.subspan(position + (even ? 0 : delay), even && odd ? 2 * delay : delay));
            }
        }
    }

    std::vector<std::vector<comb_tree::block>> d_blocks;
};

//! Every block works in every clock. The oscillators restart with each symbol.
template <typename A>
class serial_tree final : public in_place_structure<A>
{
    using value = typename A::value;

public:
    serial_tree(const A& arithmetic, const comb_tree& tree, direction dir)
        : in_place_structure<A>(arithmetic, tree.size, dir, tree.leaves),
          d_combs(tree.stages.size()),
          d_wires(tree.size)
    {
        if constexpr (A::is_fixed) {
            if (arithmetic.format().block_floating) {
                refuse("block_floating is set; it needs a whole frame, and so the periodic form");
            }
        }
        for (std::size_t stage = 0; stage < d_combs.size(); ++stage) {
            this->fill_rom(stage, tree.size >> stage, tree.size >> stage);
            for (const auto& block : tree.stages[stage]) {
                d_combs[stage].push_back({ block, delay_line<value>(tree.size >> (stage + 1)) });
            }
        }
    }

private:
    struct comb {
        comb_tree::block block;
        delay_line<value> delay;
    };

    void run_stages() override
    {
        for (std::size_t time = 0; time < d_wires.size(); ++time) {
            d_wires[0] = this->d_memory[time];
            for (std::size_t stage = 0; stage < d_combs.size(); ++stage) {
                clock(stage, time);
            }
        }
        std::swap(this->d_memory, d_wires);
    }

    void clock(std::size_t stage, std::size_t time)
    {
        auto& adders = this->d_stages[stage];
        const auto& period = this->d_roms[stage];
        const auto oscillator = period[time & (period.size() - 1)];
        for (auto& [block, delay] : d_combs[stage]) {
            const value now = d_wires[block.position], before = delay.shift(now);
            if (block.even) {
                d_wires[block.position] = adders.add(now, before);
            }
            if (block.odd) {
                d_wires[block.position + period.size() / 2] =
                    adders.rotate(adders.subtract(now, before), oscillator);
            }
        }
    }

    std::vector<std::vector<comb>> d_combs;
    std::vector<value> d_wires;
};

//! The tones of an inverse transform are among its inputs, and the tree prunes only outputs.
comb_tree requested_tree(const transform_request& request)
{
    return { request.size,
             request.dir == direction::forward ? request.options.tones : std::vector<int>{} };
}

} // namespace

comb_tree::comb_tree(std::size_t size, const std::vector<int>& tones, bool periodic)
    : size(checked_power_of_two(periodic ? "size" : "the size of a sample-by-sample tree",
                                size,
                                2,
                                periodic ? largest_in_place_size : largest_serial_tree)),
      periodic(periodic),
      stages(std::countr_zero(size))
{
    std::vector<bool> wanted(size, tones.empty());
    for (const int tone : tones) {
        wanted[(size + in_range("tone", tone, -int(size / 2), int(size - 1))) % size] = true;
    }
    const auto bins = reversal_table(int(stages.size()));
    for (std::uint32_t position = 0; position < size; ++position) {
        if (!wanted[bins[position]]) {
            continue;
        }
        leaves.push_back({ bins[position], position });
        std::uint32_t length = size;
        for (auto& blocks : stages) {
            const std::uint32_t start = position / length * length;
            if (blocks.empty() || blocks.back().position != start) {
                blocks.push_back({ start, false, false });
            }
            length /= 2;
            (position - start < length ? blocks.back().even : blocks.back().odd) = true;
        }
    }
}

in_place_builder comb_tree::builder(direction dir) const
{
    return { size,
             [tree = *this,
              dir]<typename A>(const A& arithmetic) -> std::unique_ptr<in_place_structure<A>> {
                 if (tree.periodic) {
                     return std::make_unique<periodic_tree<A>>(arithmetic, tree, dir);
                 }
                 return std::make_unique<serial_tree<A>>(arithmetic, tree, dir);
             } };
}

std::unique_ptr<complex_transform> comb_tree::floats() const
{
    auto vectorised = periodic ? make_simd_tree(*this) : nullptr;
    return vectorised ? std::move(vectorised) : builder().floats();
}

hardware_cost comb_tree::cost(const word_format* format) const
{
    const auto widths = word_widths(format, size);
    hardware_cost units{ .latency = std::int64_t(size) - 1 };
    for (std::size_t stage = 0; stage < stages.size(); ++stage) {
        const std::size_t delay = size >> (stage + 1);
        for (const block& unit : stages[stage]) {
            units.complex_adders += int(unit.even) + int(unit.odd);
            // The last two stages' oscillators take only the values 1, -j, -1 and j.
            units.complex_multipliers += int(unit.odd && delay > 2);
            count_memory(units, delay, widths[stage]);
        }
    }
    return builder().with_work(units, double(size), format);
}

std::size_t comb_tree::blocks() const
{
    std::size_t count = 0;
    for (const auto& stage : stages) {
        count += stage.size();
    }
    return count;
}

architecture comb_tree_architecture()
{
    auto entry = in_place_architecture("comb_tree", 2, [](const transform_request& r) {
        return requested_tree(r).builder(r.dir);
    });
    entry.make_complex = [](const transform_request& r) {
        auto forward = requested_tree(r).floats();
        return r.dir == direction::forward ? std::move(forward)
                                           : reverse_direction(std::move(forward));
    };
    entry.cost = [](const transform_request& r, bool /*real*/) {
        return requested_tree(r).cost(r.options.format.get());
    };
    entry.native_order = [](std::size_t size) { return reversal_table(std::countr_zero(size)); };
    return entry;
}

} // namespace gr::dmtfft
