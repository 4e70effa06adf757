// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/units/butterfly.h"
#include "architectures/units/clocked_unit.h"

#include <bit>

// The three ways to bring the operands of a butterfly together.

namespace gr::dmtfft {

//! A full butterfly of radix 2 or 4.
template <typename A, std::size_t Radix>
class butterfly_core
{
public:
    using operands = std::array<typename A::value, Radix>;

    //! For radix 2, both ranks are the same.
    butterfly_core(rank<A> first, rank<A> last) : d_first(first), d_last(last) {}

    void begin(std::uint32_t frame)
    {
        d_first.begin(frame);
        d_last.begin(frame);
    }

    void operator()(operands& x)
    {
        if constexpr (Radix == 2) {
            butterfly(d_first, x[0], x[1]);
        } else {
            butterfly(d_first, d_last, x);
        }
    }

    void end(std::uint32_t frame)
    {
        d_first.end(frame);
        d_last.end(frame);
    }

private:
    rank<A> d_first;
    rank<A> d_last;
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
          d_last_phase(static_cast<std::int32_t>((Radix - 1) * length)),
          d_lanes(lanes, chain_of(Fifo(length))),
          d_timing((Radix - 1) * length)
    {
    }

    void clock(wires<typename A::value>& bus) override
    {
        for (std::size_t lane = 0; lane < d_lanes.size(); ++lane) {
            const auto samples = bus.lane(lane);
            std::size_t done = 0;
            bus.for_each_frame([&](std::size_t begin, std::size_t end, timing when) {
                pass(d_lanes[lane], samples.subspan(done, begin - done));
                d_core.begin(when.frame);
                work(d_lanes[lane], samples.subspan(begin, end - begin), when.step);
                d_core.end(when.frame);
                done = end;
            });
            pass(d_lanes[lane], samples.subspan(done));
        }
        d_timing.shift_all(bus.timings());
    }

private:
    using chain = std::array<Fifo, Radix - 1>;

    static chain chain_of(const Fifo& fifo)
    {
        if constexpr (Radix == 2) {
            return { fifo };
        } else {
            return { fifo, fifo, fifo };
        }
    }

    static void pass(chain& fifos, std::span<typename A::value> samples)
    {
        for (auto fifo = fifos.rbegin(); fifo != fifos.rend() && !samples.empty(); ++fifo) {
            fifo->shift_all(samples);
        }
    }

    void work(chain& state, std::span<typename A::value> samples, std::int32_t step)
    {
        auto core = d_core;
        auto fifos = std::move(state);
        for (const std::int32_t last_phase = d_last_phase; auto& sample : samples) {
            typename butterfly_core<A, Radix>::operands x;
            for (std::size_t i = 0; i + 1 < Radix; ++i) {
                x[i] = fifos[i].front();
            }
            x.back() = sample;
            if ((step++ & last_phase) == last_phase) {
                core(x);
            }
            for (std::size_t i = 0; i + 1 < Radix; ++i) {
                fifos[i].push(x[i + 1]);
            }
            sample = x[0];
        }
        state = std::move(fifos);
        d_core = core;
    }

    butterfly_core<A, Radix> d_core;
    std::int32_t d_last_phase;
    std::vector<chain> d_lanes;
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

    void clock(wires<typename A::value>& bus) override
    {
        bus.for_each_frame([&](std::size_t begin, std::size_t end, timing when) {
            auto core = d_core;
            core.begin(when.frame);
            for (const std::size_t first : d_first_lanes) {
                std::array<typename A::value*, Radix> lanes;
                for (std::size_t i = 0; i < Radix; ++i) {
                    lanes[i] = bus.lanes[first + i * d_spacing].data();
                }
                for (std::size_t t = begin; t < end; ++t) {
                    typename butterfly_core<A, Radix>::operands x;
                    for (std::size_t i = 0; i < Radix; ++i) {
                        x[i] = lanes[i][t];
                    }
                    core(x);
                    for (std::size_t i = 0; i < Radix; ++i) {
                        lanes[i][t] = x[i];
                    }
                }
            }
            core.end(when.frame);
            d_core = core;
        });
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
    commutating_butterfly(rank<A> first, rank<A> second, std::size_t length)
        : d_first(first),
          d_second(second),
          d_phase_shift(std::countr_zero(length)),
          d_delays(6, delay_line<value>(length)),
          d_timing(3 * length)
    {
    }

    void clock(wires<value>& bus) override
    {
        const std::size_t clocks = bus.clocks;
        d_taps[0] = bus.lanes[0];
        for (std::size_t i = 0; i < d_delays.size(); ++i) {
            std::copy_n(d_taps[i].begin(), clocks, d_taps[i + 1].begin());
            d_delays[i].shift_all({ d_taps[i + 1].data(), clocks });
        }
        d_timing.shift_all(bus.timings());
        bus.for_each_frame([&](std::size_t begin, std::size_t end, timing when) {
            auto first = d_first;
            auto second = d_second;
            first.begin(when.frame);
            second.begin(when.frame);
            for (std::size_t t = begin; t < end; ++t) {
                const unsigned k = (when.step++ >> d_phase_shift) & 3;
                bus.lanes[0][t] = quarter_butterfly(first,
                                                    second,
                                                    d_taps[k + 3][t],
                                                    d_taps[k + 2][t],
                                                    d_taps[k + 1][t],
                                                    d_taps[k][t],
                                                    k);
            }
            first.end(when.frame);
            second.end(when.frame);
        });
    }

private:
    rank<A> d_first;
    rank<A> d_second;
    int d_phase_shift;
    std::vector<delay_line<value>> d_delays;
    std::array<std::array<value, max_run_clocks>, 7> d_taps{}; //!< the wires between the delays
    delay_line<timing> d_timing;
};

} // namespace gr::dmtfft
