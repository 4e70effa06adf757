// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/units/butterfly.h"
#include "architectures/units/clocked_unit.h"

#include <bit>

// The three ways to bring the operands of a butterfly together.

namespace gr::dmtfft {

//! A full butterfly of radix 2 or 4, with the count of its operations.
template <typename A, std::size_t Radix>
class butterfly_core
{
public:
    using operands = std::array<typename A::value, Radix>;

    butterfly_core(const A& arithmetic, int stage, frame_ledger& ledger)
        : d_first(arithmetic, stage, ledger),
          d_last(arithmetic, Radix == 4 ? stage + 1 : stage, ledger)
    {
    }

    void operator()(operands& x, std::uint32_t frame)
    {
        d_first.begin(frame);
        if constexpr (Radix == 2) {
            butterfly(d_first, x[0], x[1]);
        } else {
            d_last.begin(frame);
            butterfly(d_first, d_last, x);
            d_last.end(frame);
        }
        d_first.end(frame);
        ++d_operations;
    }

    //! A feedback word holds first an input and then a result.
    int widest_bits() const { return std::max(d_first.input_bits(), d_last.bits()); }

    //! This object stands for `copies` butterflies that work side by side.
    void count(tally& total, std::int64_t copies) const
    {
        total.add_adders(copies * (Radix == 2 ? 2 : 8), d_operations / copies);
    }

private:
    rank<A> d_first;
    rank<A> d_last;
    std::int64_t d_operations = 0;
};

/*!
 * Delay feedback, on each lane: Radix - 1 FIFOs in a chain. Samples pass through them until the
 * last operand arrives; then one result leaves and the others take their operands' places.
 * Cho and Kang's BU1; their BU2 is this and the -j of the rotator that follows.
 */
template <typename A, std::size_t Radix, typename Fifo>
class feedback_butterfly final : public clocked_unit<typename A::value>
{
public:
    feedback_butterfly(butterfly_core<A, Radix> core, std::size_t lanes, std::size_t length)
        : d_core(core),
          d_lanes(lanes),
          d_last_phase(static_cast<std::int32_t>((Radix - 1) * length)),
          d_fifos(lanes * (Radix - 1), Fifo(length)),
          d_timing((Radix - 1) * length)
    {
    }

    void clock(std::span<beat<typename A::value>> beats) override
    {
        for (auto& [lanes, when] : beats) {
            const bool combine = when.valid() && (when.step & d_last_phase) == d_last_phase;
            for (std::size_t lane = 0; lane < d_lanes; ++lane) {
                Fifo* const fifos = &d_fifos[lane * (Radix - 1)];
                typename butterfly_core<A, Radix>::operands x;
                for (std::size_t i = 0; i + 1 < Radix; ++i) {
                    x[i] = fifos[i].front();
                }
                x.back() = lanes[lane];
                if (combine) {
                    d_core(x, when.frame);
                }
                for (std::size_t i = 0; i + 1 < Radix; ++i) {
                    fifos[i].push(x[i + 1]);
                }
                lanes[lane] = x[0];
            }
            when = d_timing.shift(when);
        }
    }

    void count(tally& total) const override
    {
        d_core.count(total, static_cast<std::int64_t>(d_lanes));
        count_memory(total.cost, d_fifos.size() * d_fifos[0].words(), d_core.widest_bits());
    }

private:
    butterfly_core<A, Radix> d_core;
    std::size_t d_lanes;
    std::int32_t d_last_phase;
    std::vector<Fifo> d_fifos;
    delay_line<timing> d_timing;
};

//! Butterflies across lanes that are `spacing` apart, with no memory. Cho and Kang's BU3.
template <typename A, std::size_t Radix>
class parallel_butterfly final : public clocked_unit<typename A::value>
{
public:
    parallel_butterfly(butterfly_core<A, Radix> core, std::size_t lanes, std::size_t spacing)
        : d_core(core), d_spacing(spacing)
    {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            if (lane / spacing % Radix == 0) {
                d_first_lanes.push_back(lane);
            }
        }
    }

    void clock(std::span<beat<typename A::value>> beats) override
    {
        for (auto& [lanes, when] : beats) {
            if (!when.valid()) {
                continue;
            }
            for (const std::size_t first : d_first_lanes) {
                typename butterfly_core<A, Radix>::operands x;
                for (std::size_t i = 0; i < Radix; ++i) {
                    x[i] = lanes[first + i * d_spacing];
                }
                d_core(x, when.frame);
                for (std::size_t i = 0; i < Radix; ++i) {
                    lanes[first + i * d_spacing] = x[i];
                }
            }
        }
    }

    void count(tally& total) const override
    {
        d_core.count(total, static_cast<std::int64_t>(d_first_lanes.size()));
    }

private:
    butterfly_core<A, Radix> d_core;
    std::size_t d_spacing;
    std::vector<std::size_t> d_first_lanes;
};

/*!
 * The single-path delay commutator: six delays keep all four operands in reach for four phases,
 * in each of which a programmable quarter of a radix-4 butterfly forms one result.
 */
template <typename A>
class commutating_butterfly final : public clocked_unit<typename A::value>
{
    using value = typename A::value;

public:
    commutating_butterfly(const A& arithmetic, int stage, frame_ledger& ledger, std::size_t length)
        : d_first(arithmetic, stage, ledger),
          d_second(arithmetic, stage + 1, ledger),
          d_phase_shift(std::countr_zero(length)),
          d_delays(6, delay_line<value>(length)),
          d_timing(3 * length)
    {
    }

    void clock(std::span<beat<value>> beats) override
    {
        for (auto& [lanes, when] : beats) {
            std::array<value, 7> delayed{ lanes[0] };
            for (std::size_t i = 0; i + 1 < delayed.size(); ++i) {
                delayed[i + 1] = d_delays[i].shift(delayed[i]);
            }
            when = d_timing.shift(when);
            if (when.valid()) {
                const unsigned k = (when.step >> d_phase_shift) & 3;
                const std::array x{ delayed[k + 3], delayed[k + 2], delayed[k + 1], delayed[k] };
                d_first.begin(when.frame);
                d_second.begin(when.frame);
                lanes[0] = quarter_butterfly(d_first, d_second, x, k);
                d_first.end(when.frame);
                d_second.end(when.frame);
                ++d_operations;
            }
        }
    }

    void count(tally& total) const override
    {
        total.add_adders(3, d_operations);
        count_memory(total.cost, d_delays.size() * d_delays[0].words(), d_first.input_bits());
    }

private:
    rank<A> d_first;
    rank<A> d_second;
    int d_phase_shift;
    std::vector<delay_line<value>> d_delays;
    delay_line<timing> d_timing;
    std::int64_t d_operations = 0;
};

} // namespace gr::dmtfft
