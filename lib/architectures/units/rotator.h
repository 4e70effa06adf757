// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/units/clocked_unit.h"
#include "architectures/units/twiddle_factor.h"
#include "fixed/arithmetic.h"

namespace gr::dmtfft {

//! Multiplies one lane by a periodic sequence of twiddle factors.
template <typename A>
class rotator final : public clocked_unit<typename A::value>
{
public:
    rotator(rank<A> stage,
            std::size_t lane,
            std::span<const twiddle_factor> factors,
            multiplier_role role)
        : d_stage(stage), d_lane(lane), d_period(factors.size())
    {
        for (const auto& factor : factors) {
            d_rom.push_back(d_stage.make_twiddle(factor.exponent, factor.order, role));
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
            stage.begin(when.frame);
            auto* const samples = bus.lanes[d_lane].data();
            const auto* twiddle = &d_rom[when.step % d_period];
            for (std::size_t t = begin; t < end; ++t) {
                samples[t] = stage.rotate(samples[t], *twiddle++);
            }
            stage.end(when.frame);
        });
    }

    auto rom() const { return std::span(d_rom).first(d_period); }

private:
    rank<A> d_stage;
    std::size_t d_lane;
    std::size_t d_period;
    std::vector<typename A::stage::twiddle> d_rom;
};

} // namespace gr::dmtfft
