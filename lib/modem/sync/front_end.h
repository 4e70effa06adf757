// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/dsp/analytic_signal.h"
#include "modem/dsp/resampler.h"
#include "modem/dsp/sample_buffer.h"
#include "modem/dsp/symbol_clock.h"
#include "modem/dsp/tone_mapper.h"
#include "modem/sync/radio_errors.h"

#include <optional>

namespace gr::dmtfft {

//! From received samples to the tones of a window, with clock and carrier put right.
class receiver_front_end
{
public:
    //! With `analytic`, the profile is complex but the input real.
    receiver_front_end(const profile& link, transform_options options, bool analytic = false);

    void append(std::span<const float> values);
    void append_silence(std::size_t samples);
    //! As they came in, for their count and level.
    const sample_buffer& input() const { return d_analytic ? d_analytic->input() : d_samples; }
    //! How far samples() stays behind that.
    int lag() const { return d_analytic ? d_analytic->lag() : 0; }

    sample_buffer& samples() { return d_samples; }
    const sample_buffer& samples() const { return d_samples; }
    radio_errors& radio() { return d_radio; }
    const resampler& interpolator() const { return d_resampler; }

    //! Swapping I and Q mirrors the spectrum. This mirrors it again, in the samples at hand and
    //! in all that come.
    void swap_iq();

    //! How many samples read() needs either side of those that it is asked for.
    int margin() const
    {
        return static_cast<int>(d_resampler.reach() + sample_kernels::max_lanes) + 3;
    }

    /*!
     * Sent samples `first` to `first + count`, counted from the start of the clock's window.
     * Without `resample` the clock's fraction and stretch are ignored. Returns the place of
     * sample 0, valid until the next call.
     */
    const float* read(const symbol_clock& clock, int first, std::size_t count, bool resample);
    //! Allows a filter half as long, for a line whose noise hides its error.
    void set_coarse(bool coarse) { d_coarse = coarse && d_short.taps() < d_resampler.taps(); }
    static constexpr double coarse_snr = 2e3; //!< 11 dB below that filter's accuracy
    //! Of the complex samples last read.
    sample_kernels::moments moments() const { return d_moments; }

    //! The tones of a window. With zero padding, a `cyclic` symbol is one of the preamble.
    void analyse(const float* window, bool cyclic, std::span<cfloat> tones);
    //! Lets a fixed-point transform scale a signal like this window's into its words.
    void set_level_from(const float* window);

private:
    const resampler& filter() const { return d_coarse ? d_short : d_resampler; }
    const cfloat*
    read_complex(const symbol_clock& clock, double start, std::size_t count, bool resample);

    profile d_link;
    int d_width;
    sample_buffer d_samples;
    std::optional<analytic_signal> d_analytic;
    resampler d_resampler;
    resampler d_short;
    bool d_coarse = false;
    radio_errors d_radio;
    sample_kernels::moments d_moments;
    tone_mapper d_mapper;
    std::unique_ptr<real_forward_transform> d_real_transform;
    std::unique_ptr<complex_transform> d_complex_transform;
    std::vector<float> d_turned[2];
    std::vector<float> d_resampled[2];
    std::vector<cfloat> d_joined;
    std::vector<float> d_folded;
    std::vector<cfloat> d_bins;
};

} // namespace gr::dmtfft
