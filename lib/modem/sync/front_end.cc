// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/sync/front_end.h"

#include "modem/dsp/cyclic_extension.h"
#include "modem/dsp/modulator.h"

#include <algorithm>

namespace gr::dmtfft {
namespace {

constexpr double fine_accuracy_db = 80;   //!< 20 dB beyond what 15 bits need
constexpr double coarse_accuracy_db = 44; //!< half as many taps

double band_edge(const profile& link)
{
    return (std::max(link.tones.back(), -link.tones.front()) + 0.5) / link.fft_size;
}

std::size_t level_samples(const profile& link)
{
    return std::max(64 * link.symbol_samples(), 16384);
}

template <typename T>
T* at_least(std::vector<T>& values, std::size_t count)
{
    values.resize(std::max(values.size(), count + sample_kernels::interpolation_block));
    return values.data();
}

} // namespace

receiver_front_end::receiver_front_end(const profile& link,
                                       transform_options options,
                                       bool analytic)
    : d_link(link),
      d_width(sample_width(link)),
      d_samples(d_width,
                (link.preamble_symbols + 16) * link.symbol_samples() + 8 * resampler::max_taps,
                level_samples(link)),
      d_resampler(band_edge(link), fine_accuracy_db),
      d_short(band_edge(link), coarse_accuracy_db),
      d_mapper(link),
      d_folded(link.fft_size * d_width),
      d_bins(d_mapper.bins())
{
    if (analytic) {
        const double clear = std::min(static_cast<double>(link.tones.front()) / link.fft_size,
                                      0.5 - band_edge(link));
        d_analytic.emplace(clear / 2, level_samples(link)); // the shift may take the other half
    }
    options.tones = d_mapper.used_bins();
    if (link.real) {
        d_real_transform = make_real_forward_transform(link.fft_size, options);
    } else {
        d_complex_transform = make_complex_transform(link.fft_size, direction::forward, options);
    }
}

void receiver_front_end::append(std::span<const float> values)
{
    (d_analytic ? d_analytic->input() : d_samples).append(values);
    if (d_analytic) {
        d_analytic->convert(d_samples);
    }
}

void receiver_front_end::append_silence(std::size_t samples)
{
    (d_analytic ? d_analytic->input() : d_samples).append_silence(samples);
    append({});
}

void receiver_front_end::swap_iq()
{
    d_samples.conjugate();
    d_radio.conjugate();
}

const float*
receiver_front_end::read(const symbol_clock& clock, int first, std::size_t count, bool resample)
{
    const int from_middle = first - d_link.fft_size / 2;
    const double start =
        resample ? clock.fraction + from_middle * (1 + clock.stretch) : from_middle;
    if (!d_link.real) {
        return reinterpret_cast<const float*>(read_complex(clock, start, count, resample) - first);
    }
    if (!resample) {
        return d_samples.at(clock.whole + from_middle) - first;
    }
    float* out = at_least(d_resampled[0], count);
    filter().read(d_samples.at(clock.whole), start, clock.stretch, count, out);
    return out - first;
}

// The carrier goes first: an offset may have moved the band out of the resampler's.
const cfloat* receiver_front_end::read_complex(const symbol_clock& clock,
                                               double start,
                                               std::size_t count,
                                               bool resample)
{
    const int reach = resample ? static_cast<int>(filter().reach()) : 0;
    const auto from = static_cast<std::int64_t>(std::floor(start)) - reach;
    const std::size_t span =
        count + 2 * reach +
        (resample ? std::lround(static_cast<double>(count) * clock.stretch) + 1 : 0);
    const float* parts[2] = { at_least(d_turned[0], span), at_least(d_turned[1], span) };
    d_moments = sample_kernels::derotate(
        { d_samples.complex_at(clock.whole + from), span },
        d_radio.current(),
        -clock.phase_rad - clock.carrier_rad * (static_cast<double>(from) - clock.fraction),
        -clock.carrier_rad,
        d_turned[0].data(),
        d_turned[1].data());
    for (int i = 0; resample && i < 2; ++i) {
        float* out = at_least(d_resampled[i], count);
        filter().read(parts[i], start - static_cast<double>(from), clock.stretch, count, out);
        parts[i] = out;
    }
    cfloat* joined = at_least(d_joined, count);
    for (std::size_t n = 0; n < count; ++n) {
        joined[n] = { parts[0][n], parts[1][n] };
    }
    return joined;
}

void receiver_front_end::analyse(const float* window, bool cyclic, std::span<cfloat> tones)
{
    const std::size_t size = d_link.fft_size;
    const std::size_t padding = d_link.zero_padding * d_width;
    if (cyclic) {
        window += padding;
    } else if (padding > 0) {
        fold_padding(std::span(window, d_folded.size() + padding), std::span(d_folded));
        window = d_folded.data();
    }
    if (d_link.real) {
        d_real_transform->execute({ window, size }, d_bins);
    } else {
        d_complex_transform->execute({ reinterpret_cast<const cfloat*>(window), size }, d_bins);
    }
    d_mapper.demap(d_bins, tones);
}

void receiver_front_end::set_level_from(const float* window)
{
    double energy = 0;
    for (std::size_t i = 0; i < d_folded.size(); ++i) {
        energy += window[i] * window[i];
    }
    const auto rms = static_cast<float>(std::sqrt(std::max(energy / d_link.fft_size, 1e-30)));
    if (d_link.real) {
        d_real_transform->set_input_rms(rms);
    } else {
        d_complex_transform->set_input_rms(rms);
    }
}

} // namespace gr::dmtfft
