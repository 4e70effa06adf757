// SPDX-License-Identifier: GPL-3.0-or-later
//            +--> a + b -------> [split again, or] [passes in place] [table] --> even bins
// [ a | b ] -+
//            +--> (a - b) W^n -> [split again, or] [passes in place] [table] --> odd bins
//
// A block costs the paper's equation 3 or 4 in cycles, and a split, which it does not price, one
// radix-2 pass.
#include "architectures/in_place/dsp.h"

#include "architectures/units/butterfly.h"
#include "architectures/units/delay_line.h"
#include "architectures/units/digit_reversal.h"
#include "common/checks.h"

namespace gr::dmtfft {
namespace {

int digit_bits_of(const std::string& architecture)
{
    if (architecture != "dsp_radix2" && architecture != "dsp_radix4") {
        refuse("architecture is '{}'; it must be dsp_radix2 or dsp_radix4", architecture);
    }
    return architecture == "dsp_radix2" ? 1 : 2;
}

std::vector<bin_place> dsp_places(const dsp_design& design)
{
    std::vector<bin_place> places;
    for (const std::uint32_t bin : design.order()) {
        places.push_back({ bin, std::uint32_t(places.size()) });
    }
    return places;
}

//! The radix-4 inner loop. It reads three factors.
template <typename Stage, typename Value, typename Factors>
void rotated_butterfly(Stage& first, Stage& second, std::array<Value, 4>& x, Factors factor)
{
    butterfly(first, second, x);
    for (std::size_t k = 1; k < 4; ++k) {
        x[k] = second.rotate(x[k], *factor++);
    }
}

//! All blocks take each pass together, as they would on a processor each.
template <typename A>
class dsp_structure final : public in_place_structure<A>
{
public:
    dsp_structure(const A& arithmetic, const dsp_design& design, direction dir)
        : in_place_structure<A>(arithmetic, design.size, dir, dsp_places(design)),
          d_radix2_stages(design.digit_bits == 1 ? this->d_stages.size() : design.splits())
    {
        std::size_t stage = 0;
        for (; stage < d_radix2_stages; ++stage) {
            this->fill_rom(stage, design.size >> stage, design.size >> (stage + 1));
        }
        for (; stage < this->d_stages.size(); stage += 2) {
            const std::size_t length = design.size >> stage;
            for (std::size_t n = 0; n < length / 4; ++n) {
                for (std::size_t k = 1; k < 4; ++k) {
                    this->d_roms[stage + 1].push_back(
                        this->d_stages[stage + 1].make_twiddle(k * n, length));
                }
            }
        }
    }

private:
    using value = typename A::value;

    void run_stages() override
    {
        const std::span memory(this->d_memory);
        for (std::size_t stage = 0; stage < this->d_stages.size();) {
            const int ranks = stage < d_radix2_stages ? 1 : 2;
            const std::size_t length = memory.size() >> stage;
            this->observe(memory);
            this->scale(stage, ranks);
            for (std::size_t start = 0; start < memory.size(); start += length) {
                if (ranks == 1) {
                    this->split(stage, memory.subspan(start, length));
                } else {
                    quarter(stage, memory.subspan(start, length));
                }
            }
            stage += ranks;
            this->tap(stage - 1, memory);
        }
    }

    void quarter(std::size_t stage, std::span<value> block)
    {
        auto &first = this->d_stages[stage], &second = this->d_stages[stage + 1];
        const auto* factors = this->d_roms[stage + 1].data();
        const std::size_t step = block.size() / 4;
        for (std::size_t n = 0; n < step; ++n) {
            std::array x{ block[n], block[step + n], block[2 * step + n], block[3 * step + n] };
            rotated_butterfly(first, second, x, factors + 3 * n);
            for (std::size_t k = 0; k < 4; ++k) {
                block[k * step + n] = x[k];
            }
        }
    }

    std::size_t d_radix2_stages;
};

std::int64_t radix2_pass_cycles(std::size_t length) { return 2 * std::int64_t(length) + 7; }

dsp_design requested_dsp(const transform_request& request)
{
    return { request.options.architecture, request.size, dsp_design::usual_block_size };
}

} // namespace

dsp_design::dsp_design(const std::string& architecture, std::size_t size, std::size_t largest_block)
    : digit_bits(digit_bits_of(architecture)),
      size(checked_power_of_two("size", size, 1U << digit_bits, largest_in_place_size)),
      block_size(
          std::min(size,
                   checked_power_of_two(
                       "block_size", largest_block, 1U << digit_bits, largest_in_place_size)))
{
    block_size >>= std::countr_zero(block_size) % digit_bits;
}

in_place_builder dsp_design::builder(direction dir) const
{
    return { size, [design = *this, dir]<typename A>(const A& arithmetic) {
                return std::make_unique<dsp_structure<A>>(arithmetic, design, dir);
            } };
}

std::vector<std::uint32_t> dsp_design::order() const
{
    const auto table = reversal_table(std::countr_zero(block_size), digit_bits);
    std::vector<std::uint32_t> bins;
    for (const std::uint32_t residue : reversal_table(int(splits()))) {
        for (const std::uint32_t bin : table) {
            bins.push_back(bin << splits() | residue);
        }
    }
    return bins;
}

std::int64_t dsp_design::block_cycles() const
{
    const auto length = std::int64_t(block_size);
    const int passes = std::countr_zero(block_size) / digit_bits;
    return digit_bits == 1 ? radix2_pass_cycles(block_size) * passes + 9 + length / 4
                           : (10 * length / 4 + 33) * passes + 7 + length / 4;
}

std::int64_t dsp_design::split_cycles() const
{
    std::int64_t cycles = 0;
    for (std::size_t level = 0; level < splits(); ++level) {
        cycles += radix2_pass_cycles(size >> level) << level;
    }
    return cycles;
}

std::int64_t dsp_design::cycles() const { return split_cycles() + (block_cycles() << splits()); }

hardware_cost dsp_design::cost(const word_format* format) const
{
    // One butterfly, and a multiplier on each of its outputs that the inner loop rotates.
    complex_operations loop;
    auto stage = counting_arithmetic{ &loop }.make_stage(0);
    const std::vector<counting_arithmetic::stage::twiddle> factors(3, { .trivial = false });
    std::array<counting_arithmetic::value, 4> x{};
    if (digit_bits == 1) {
        butterfly(stage, x[0], x[1]);
        stage.rotate(x[1], factors[0]);
    } else {
        rotated_butterfly(stage, stage, x, factors.begin());
    }
    hardware_cost units{ .complex_multipliers = loop.multiplications,
                         .complex_adders = loop.additions,
                         .latency = cycles() };
    count_memory(units, size, std::ranges::max(word_widths(format, size)));
    return builder(direction::forward).with_work(units, double(cycles()), format);
}

architecture dsp_architecture(const std::string& name)
{
    auto entry =
        in_place_architecture(name, 1U << digit_bits_of(name), [](const transform_request& r) {
            return requested_dsp(r).builder(r.dir);
        });
    entry.cost = [](const transform_request& r, bool /*real*/) {
        return requested_dsp(r).cost(r.options.format.get());
    };
    entry.native_order = [name](std::size_t size) {
        return dsp_design(name, size, dsp_design::usual_block_size).order();
    };
    return entry;
}

} // namespace gr::dmtfft
