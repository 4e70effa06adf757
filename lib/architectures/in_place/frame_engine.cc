// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/in_place/frame_engine.h"

#include "common/checks.h"
#include "fixed/converter.h"

namespace gr::dmtfft {

template <typename T>
frame_engine<T>::frame_engine(const in_place_builder& builder,
                              const word_format* format,
                              std::unique_ptr<complex_transform> floats)
    : d_floats(std::move(floats))
{
    if (format == nullptr) {
        if (on_words) {
            refuse("a transform on integer words needs a word format");
        }
        return;
    }
    const std::size_t size = d_floats->size();
    const fixed_arithmetic arithmetic(*format, std::countr_zero(size));
    d_words = builder.words(*format);
    d_in.resize(size);
    d_out.resize(size);
    d_input_bits = in_range("input_bits", arithmetic.input_bits(), 1, 4 * sample_bytes);
    d_output_bits =
        in_range("the last stage's bits", arithmetic.output_bits(), 1, 4 * sample_bytes);
    d_halvings = format->block_floating ? 0 : arithmetic.halvings();
}

template <typename T>
frame_report frame_engine<T>::execute(const T* in, T* out)
{
    const std::size_t size = d_floats->size();
    frame_report report;
    if constexpr (on_words) {
        limiter fit(d_input_bits, overflow_mode::saturate);
        for (std::size_t n = 0; n < size; ++n) {
            d_in[n] = { fit(in[2 * n]), fit(in[2 * n + 1]) };
        }
        d_words->execute(d_in, d_out, { &report, 1 });
        report.overflows[0] = fit.take_overflows();
        for (std::size_t n = 0; n < size; ++n) {
            out[2 * n] = T(d_out[n].re);
            out[2 * n + 1] = T(d_out[n].im);
        }
    } else if (d_words) {
        const std::uint32_t clipped = to_words({ in, size }, 1, d_input_bits, d_in);
        d_words->execute(d_in, d_out, { &report, 1 });
        report.overflows[0] = clipped;
        from_words(d_out, std::ldexp(1.0, report.exponent + 1 - d_output_bits), { out, size });
    } else {
        d_floats->execute({ in, size }, { out, size });
    }
    return report;
}

template <typename T>
double frame_engine<T>::scale() const
{
    return on_words ? std::ldexp(1.0, d_output_bits - d_input_bits - d_halvings) : 1;
}

template class frame_engine<cfloat>;
template class frame_engine<std::int16_t>;
template class frame_engine<std::int32_t>;

} // namespace gr::dmtfft
