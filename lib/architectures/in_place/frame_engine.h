// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/in_place/in_place.h"

namespace gr::dmtfft {

//! A structure on a block's items: complex floats, or pairs of int16_t or int32_t words.
template <typename T>
class frame_engine
{
public:
    static constexpr bool on_words = std::is_integral_v<T>;
    static constexpr std::size_t sample_bytes = on_words ? 2 * sizeof(T) : sizeof(T);

    //! Without a format, `floats` does the work.
    frame_engine(const in_place_builder& builder,
                 const word_format* format,
                 std::unique_ptr<complex_transform> floats);

    frame_report execute(const T* in, T* out);
    double scale() const;

private:
    std::unique_ptr<complex_transform> d_floats;
    std::unique_ptr<word_transform> d_words;
    std::vector<cword> d_in, d_out;
    int d_input_bits = 0, d_output_bits = 0, d_halvings = 0;
};

extern template class frame_engine<cfloat>;
extern template class frame_engine<std::int16_t>;
extern template class frame_engine<std::int32_t>;

} // namespace gr::dmtfft
