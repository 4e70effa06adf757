// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/pipelines/data_path.h"

#include <functional>

namespace gr::dmtfft {

/*!
 * A pipeline under its clock: takes samples in any cuts, and hands on each frame once its last
 * output has left. The inverse conjugates input and output, so that the data path is the same.
 */
template <typename A>
class pipeline
{
public:
    using value = typename A::value;
    using frame_sink = std::function<void(std::span<const value>, const frame_report&)>;

    pipeline(const pipeline_design& design, const A& arithmetic, frame_sink sink);

    //! Clocks samples in. The clock runs on through a gap, but its samples are not taken.
    void push(std::span<const value> samples);

    //! The next sample begins a frame. Only between frames.
    void skip_gap() { d_phase = d_gap; }

    //! Runs clocks without input. Only between frames.
    void idle(std::size_t clocks);

    //! Runs until every whole frame has left. A frame that is not whole is dropped.
    void drain();

    //! Counts clipping in a converter against the frame that the next push() continues.
    void note_input_overflows(std::uint32_t count) { d_input_overflows += count; }

    //! Samples up to the end of the present frame, its gap included.
    std::size_t samples_to_frame_end() const { return d_gap + d_frame.size() - d_phase; }

    const data_path<A>& path() const { return d_path; }

private:
    std::size_t take(std::span<const value> samples);
    void wait(std::size_t clocks);
    void deliver(std::uint32_t frame);
    void run_clocks();

    data_path<A> d_path;
    frame_sink d_sink;
    std::size_t d_paths;
    std::size_t d_gap;
    bool d_inverse;
    int d_input_bits;
    int d_output_bits;
    int d_fixed_halvings = 0;

    wires<value> d_bus; //!< clocks that wait to run
    std::size_t d_phase = 0;
    std::uint32_t d_frames_in = 0;
    std::uint32_t d_frames_out = 0;
    std::uint32_t d_input_overflows = 0;
    bool d_drop_last = false;
    std::vector<value> d_frame;
};

extern template class pipeline<float_arithmetic<float>>;
extern template class pipeline<fixed_arithmetic>;

} // namespace gr::dmtfft
