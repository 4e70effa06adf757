// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/pipelines/design.h"

#include <gnuradio/dmtfft/word_transform.h>

#include <functional>

namespace gr::dmtfft {

//! A pipeline of either arithmetic between streams of T: cfloat, or the real and imaginary words
//! of each sample in turn.
template <typename T>
class sample_stream
{
public:
    static constexpr std::size_t values_per_sample = std::is_integral_v<T> ? 2 : 1;
    using frame_sink = std::function<void(std::span<const T>, const frame_report&)>;

    //! A null format means floating point. Throws if the format's words do not fit T.
    static std::unique_ptr<sample_stream>
    make(const pipeline_design& design, const word_format* format, frame_sink sink);

    sample_stream() = default;
    virtual ~sample_stream() = default;
    sample_stream(const sample_stream&) = delete;
    sample_stream& operator=(const sample_stream&) = delete;

    virtual void push(std::span<const T> values) = 0;
    virtual void drain() = 0;
    //! After drain(): the next sample begins a frame.
    virtual void skip_gap() = 0;
    virtual std::int64_t latency() const = 0;
    //! Output over the unscaled DFT of the input, apart from a block exponent.
    virtual double scale() const { return 1; }
    virtual bool block_floating() const { return false; }
};

} // namespace gr::dmtfft
