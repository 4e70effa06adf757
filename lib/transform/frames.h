// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/checks.h"

#include <gnuradio/dmtfft/transform.h>

namespace gr::dmtfft {

//! Values in one frame on the Side side of a transform whose other side holds Other.
template <typename Side, typename Other>
constexpr std::size_t frame_length(std::size_t size)
{
    return std::is_same_v<Other, float> && !std::is_same_v<Side, float> ? size / 2 + 1 : size;
}

//! Frames in a call of execute(). Refuses a partial frame, and an output that is too short.
template <typename In, typename Out>
std::size_t frame_count(std::size_t size, std::span<const In> in, std::span<Out> out)
{
    const std::size_t in_length = frame_length<In, Out>(size);
    const std::size_t out_length = frame_length<Out, In>(size);
    // Division costs as much as a small transform, and single frames are the modem's usual case.
    const std::size_t frames = in.size() == in_length ? 1 : in.size() / in_length;
    if (frames * in_length != in.size()) {
        refuse("the input has {} values; it must be whole frames of {}", in.size(), in_length);
    }
    if (out.size() < frames * out_length) {
        refuse("the output has {} values; it must have {}", out.size(), frames * out_length);
    }
    return frames;
}

//! How many frames to take through several steps together: few enough to stay in the L1 cache,
//! enough that small frames share the cost of a call.
constexpr std::size_t frames_per_group(std::size_t size) { return size < 1024 ? 1024 / size : 1; }

//! A base for transforms that work on one frame at a time.
template <typename In, typename Out>
class framewise_transform : public transform<In, Out>
{
public:
    using transform<In, Out>::transform;

    void execute(std::span<const In> in, std::span<Out> out) final
    {
        const std::size_t in_length = frame_length<In, Out>(this->size());
        const std::size_t out_length = frame_length<Out, In>(this->size());
        const std::size_t frames = frame_count(this->size(), in, out);
        for (std::size_t frame = 0; frame < frames; ++frame) {
            execute_frame(in.subspan(frame * in_length, in_length),
                          out.subspan(frame * out_length, out_length));
        }
    }

private:
    virtual void execute_frame(std::span<const In> in, std::span<Out> out) = 0;
};

} // namespace gr::dmtfft
