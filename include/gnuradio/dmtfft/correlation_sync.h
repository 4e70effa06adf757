// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmtfft/api.h>
#include <gnuradio/dmtfft/sync_options.h>

namespace gr::dmtfft {

/*!
 * Finds symbols by their cyclic extension alone. Samples in; out, a vector of fft_size for each
 * symbol, tagged "symbol_start" with the input index of its first sample. With correct_carrier,
 * the tag "carrier_offset" has the offset that was taken out, in tones.
 *
 * With taps over 1, a second output has the difference terms for per_tone_equalizer_cc: taps - 1
 * floats, or twice that for complex samples. The next output is optional: the timing metric, one
 * float for each sample of a symbol.
 */
template <typename T>
class DMTFFT_API correlation_sync_block : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<correlation_sync_block<T>>;
    static sptr make(int fft_size, int prefix, const sync_options& options = {});
};

using correlation_sync_ff = correlation_sync_block<float>;
using correlation_sync_cc = correlation_sync_block<gr_complex>;

} // namespace gr::dmtfft
