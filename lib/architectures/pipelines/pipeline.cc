// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/pipelines/pipeline.h"

namespace gr::dmtfft {
namespace {

// Each unit runs this many clocks in turn. At size 2 that is 64 frames, well within the ledger.
constexpr std::size_t clocks_per_run = frame_ledger::capacity / 2;

} // namespace

template <typename A>
pipeline<A>::pipeline(const pipeline_design& design, const A& arithmetic, frame_sink sink)
    : d_path(design.checked(), arithmetic),
      d_sink(std::move(sink)),
      d_paths(design.kind.paths),
      d_gap(design.gap),
      d_inverse(design.dir == direction::inverse),
      d_input_bits(arithmetic.make_stage(design.first_stage()).input_bits()),
      d_output_bits(arithmetic.make_stage(design.stages() - 1).bits()),
      d_beats(clocks_per_run),
      d_frame(design.size)
{
    if constexpr (A::is_fixed) {
        d_fixed_halvings = arithmetic.format().block_floating ? 0 : arithmetic.halvings();
    }
}

template <typename A>
void pipeline<A>::push(std::span<const value> samples)
{
    for (const value& sample : samples) {
        take(d_inverse ? A::conjugate(sample, d_input_bits) : sample);
    }
    run_clocks();
}

template <typename A>
inline void pipeline<A>::take(value sample)
{
    const std::size_t phase = d_phase++;
    if (phase < d_gap) {
        // Every frame begins on lane 0, so a gap lasts a whole number of clocks.
        if (phase % d_paths == 0) {
            d_beats[d_clocks].when = {};
            next_clock();
        }
        return;
    }
    const std::size_t index = phase - d_gap;
    if (index == 0) {
        d_path.ledger()[d_frames_in] = { { d_fixed_halvings, {} }, 0 };
    }
    const std::size_t lane = index & (d_paths - 1);
    d_beats[d_clocks].lanes[lane] = sample;
    d_beats[d_clocks].when = { static_cast<std::int32_t>(index >> std::countr_zero(d_paths)),
                               d_frames_in };
    if (index + 1 == d_frame.size()) {
        d_path.ledger()[d_frames_in++].report.overflows[0] = std::exchange(d_input_overflows, 0);
        d_phase = 0;
    }
    if (lane + 1 == d_paths) {
        next_clock();
    }
}

template <typename A>
inline void pipeline<A>::next_clock()
{
    if (++d_clocks == d_beats.size()) {
        run_clocks();
    }
}

template <typename A>
void pipeline<A>::idle(std::size_t clocks)
{
    for (std::size_t i = 0; i < clocks; ++i) {
        d_beats[d_clocks].when = {};
        next_clock();
    }
    run_clocks();
}

template <typename A>
void pipeline<A>::drain()
{
    if (d_phase > d_gap) {
        d_drop_last = true;
        while (d_phase != 0) {
            take({});
        }
    }
    d_phase = 0;
    run_clocks();
    while (d_frames_out != d_frames_in) {
        idle(std::min(d_frame.size() / d_paths, clocks_per_run));
    }
    d_drop_last = false;
}

template <typename A>
void pipeline<A>::run_clocks()
{
    const auto beats = std::span(d_beats).first(d_clocks);
    d_path.clock(beats);
    const std::size_t width = d_path.output_lanes();
    for (const auto& [lanes, when] : beats) {
        if (!when.valid()) {
            continue;
        }
        const std::size_t first = when.step * width;
        for (std::size_t lane = 0; lane < width; ++lane) {
            d_frame[first + lane] =
                d_inverse ? A::conjugate(lanes[lane], d_output_bits) : lanes[lane];
        }
        if (first + width == d_frame.size()) {
            ++d_frames_out;
            if (!(d_drop_last && d_phase == 0 && d_frames_out == d_frames_in)) {
                d_sink(d_frame, d_path.ledger()[when.frame].report);
            }
        }
    }
    // The lanes of a clock that is not yet full wait for the rest.
    if (d_clocks < d_beats.size()) {
        d_beats[0] = d_beats[d_clocks];
    }
    d_clocks = 0;
}

template class pipeline<float_arithmetic<float>>;
template class pipeline<fixed_arithmetic>;

} // namespace gr::dmtfft
