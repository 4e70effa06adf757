// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/pipelines/sample_stream.h"

#include "architectures/pipelines/pipeline.h"
#include "common/checks.h"
#include "fixed/converter.h"

namespace gr::dmtfft {
namespace {

class float_stream final : public sample_stream<cfloat>
{
public:
    float_stream(const pipeline_design& design, frame_sink sink)
        : d_pipeline(design, {}, std::move(sink))
    {
    }

    void push(std::span<const cfloat> values) override { d_pipeline.push(values); }
    void drain() override { d_pipeline.drain(); }
    void skip_gap() override { d_pipeline.skip_gap(); }
    std::int64_t latency() const override { return d_pipeline.path().latency(); }

private:
    pipeline<float_arithmetic<float>> d_pipeline;
};

template <typename T>
class word_stream final : public sample_stream<T>
{
    using sample_stream<T>::values_per_sample;
    static constexpr bool is_integer = std::is_integral_v<T>;

public:
    word_stream(const pipeline_design& design,
                const word_format& format,
                typename sample_stream<T>::frame_sink sink)
        : d_arithmetic(design.arithmetic(format)),
          d_sink(std::move(sink)),
          d_pipeline(design,
                     d_arithmetic,
                     [this](auto frame, const auto& report) { emit(frame, report); }),
          d_words(design.size),
          d_out(design.size * values_per_sample)
    {
        const int widest = std::max(d_arithmetic.input_bits(), d_arithmetic.output_bits());
        if (is_integer && widest > static_cast<int>(8 * sizeof(T))) {
            refuse("the format's input or output has {} bits; this stream holds {}",
                   widest,
                   8 * sizeof(T));
        }
    }

    void push(std::span<const T> values) override
    {
        // In pieces that are all gap or all frame, so that clipping is booked to the right frame.
        while (!values.empty()) {
            const std::size_t left = d_pipeline.samples_to_frame_end();
            const bool in_gap = left > d_words.size();
            const std::size_t piece =
                std::min(in_gap ? left - d_words.size() : left, d_words.size());
            const auto words =
                std::span(d_words).first(std::min(piece, values.size() / values_per_sample));
            if (!in_gap) {
                d_pipeline.note_input_overflows(convert(values, words));
            }
            d_pipeline.push(words);
            values = values.subspan(words.size() * values_per_sample);
        }
    }

    void drain() override { d_pipeline.drain(); }
    void skip_gap() override { d_pipeline.skip_gap(); }
    std::int64_t latency() const override { return d_pipeline.path().latency(); }
    bool block_floating() const override { return d_arithmetic.format().block_floating; }

    double scale() const override
    {
        const int widening = d_arithmetic.output_bits() - d_arithmetic.input_bits();
        const int halvings = block_floating() ? 0 : d_arithmetic.halvings();
        return is_integer ? std::ldexp(1.0, widening - halvings) : 1;
    }

private:
    std::uint32_t convert(std::span<const T> values, std::span<cword> words) const
    {
        if constexpr (is_integer) {
            limiter fit(d_arithmetic.input_bits(), overflow_mode::saturate);
            for (std::size_t i = 0; i < words.size(); ++i) {
                words[i] = { fit(values[2 * i]), fit(values[2 * i + 1]) };
            }
            return fit.take_overflows();
        } else {
            return to_words(values.first(words.size()), 1, d_arithmetic.input_bits(), words);
        }
    }

    void emit(std::span<const cword> frame, const frame_report& report)
    {
        if constexpr (is_integer) {
            for (std::size_t i = 0; i < frame.size(); ++i) {
                d_out[2 * i] = static_cast<T>(frame[i].re);
                d_out[2 * i + 1] = static_cast<T>(frame[i].im);
            }
        } else {
            from_words(frame, d_arithmetic.output_weight(report.exponent), d_out);
        }
        d_sink(d_out, report);
    }

    fixed_arithmetic d_arithmetic;
    typename sample_stream<T>::frame_sink d_sink;
    pipeline<fixed_arithmetic> d_pipeline;
    std::vector<cword> d_words;
    std::vector<T> d_out;
};

} // namespace

template <typename T>
std::unique_ptr<sample_stream<T>>
sample_stream<T>::make(const pipeline_design& design, const word_format* format, frame_sink sink)
{
    design.checked();
    if (format != nullptr) {
        return std::make_unique<word_stream<T>>(design, *format, std::move(sink));
    }
    if constexpr (std::is_integral_v<T>) {
        refuse("an integer stream needs a word format");
    } else {
        return std::make_unique<float_stream>(design, std::move(sink));
    }
}

template class sample_stream<cfloat>;
template class sample_stream<std::int16_t>;
template class sample_stream<std::int32_t>;

} // namespace gr::dmtfft
