// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/units/clocked_unit.h"
#include "architectures/units/twiddle_factor.h"
#include "fixed/arithmetic.h"

namespace gr::dmtfft {

/*!
 * Multiplies one lane by a periodic sequence of twiddle factors. Its factors decide what it is
 * built from: wires for 1 and -j, a constant multiplier (Cho and Kang's CCM1 for 16th roots, CCM2
 * and CCM3 for 8th roots), or a general multiplier and a ROM.
 */
template <typename A>
class rotator final : public clocked_unit<typename A::value>
{
public:
    rotator(rank<A> stage,
            std::size_t lane,
            std::span<const twiddle_factor> factors,
            multiplier_role role,
            bool shift_add)
        : d_stage(stage),
          d_lane(lane),
          d_role(role),
          d_shift_add(shift_add),
          d_period(factors.size())
    {
        for (const auto& factor : factors) {
            d_rom.push_back(d_stage.make_twiddle(factor.exponent, factor.order, role));
            d_twiddled += factor.twiddled ? 1 : 0;
            d_nontrivial += factor.trivial() ? 0 : 1;
            d_beyond_eighths += factor.eighth() ? 0 : 1;
        }
        // Repeats the beginning, so that a run of clocks reads straight on.
        for (std::size_t i = 0; i < max_run_clocks; ++i) {
            d_rom.push_back(d_rom[i]);
        }
    }

    void clock(wires<typename A::value>& bus) override
    {
        bus.for_each_frame([&](std::size_t begin, std::size_t end, timing when) {
            auto stage = d_stage;
            auto* const samples = bus.lanes[d_lane].data();
            const auto* twiddle = &d_rom[when.step % d_period];
            for (std::size_t t = begin; t < end; ++t) {
                samples[t] = stage.rotate(samples[t], *twiddle++);
            }
            stage.end(when.frame);
            d_samples += static_cast<std::int64_t>(end - begin);
        });
    }

    void count(tally& total) const override
    {
        if (!multiplies()) {
            return;
        }
        auto& cost = total.cost;
        const std::int64_t periods = d_samples / static_cast<std::int64_t>(d_period);
        cost.real_adders += 2;
        cost.real_additions += 2 * d_nontrivial * periods;
        if (d_role == multiplier_role::general) {
            ++cost.complex_multipliers;
            cost.real_multipliers += 4;
            cost.real_multiplications += 4 * d_nontrivial * periods;
            total.busy_multipliers += d_twiddled * periods;
            return;
        }
        ++cost.constant_multipliers;
        const bool sixteenths = d_beyond_eighths > 0;
        if (d_shift_add) {
            const std::int64_t adders =
                2 * (sixteenths ? shared_products::adders : shared_products::eighth_adders);
            cost.real_adders += adders;
            cost.real_additions += adders * d_nontrivial * periods;
        } else {
            cost.real_multipliers += sixteenths ? 6 : 2;
            cost.real_multiplications += 2 * (d_nontrivial + d_beyond_eighths) * periods;
        }
    }

    bool multiplies() const { return d_nontrivial > 0; }
    auto rom() const { return std::span(d_rom).first(d_period); }

private:
    rank<A> d_stage;
    std::size_t d_lane;
    multiplier_role d_role;
    bool d_shift_add;
    std::size_t d_period;
    std::vector<typename A::stage::twiddle> d_rom;
    std::int64_t d_twiddled = 0;
    std::int64_t d_nontrivial = 0;
    std::int64_t d_beyond_eighths = 0;
    std::int64_t d_samples = 0;
};

} // namespace gr::dmtfft
