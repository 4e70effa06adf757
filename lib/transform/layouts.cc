// SPDX-License-Identifier: GPL-3.0-or-later
#include "transform/layouts.h"

#include "transform/frames.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::dmtfft {
namespace {

template <typename T>
constexpr std::size_t floats_in = sizeof(T) / sizeof(float);

} // namespace

template <typename In>
windowed_transform<In>::windowed_transform(std::unique_ptr<transform<In, cfloat>> inner,
                                           centring centre,
                                           bool floating_point)
    : transform<In, cfloat>(inner->size()), d_inner(std::move(inner))
{
    const std::size_t size = this->size();
    if (centre == centring::of_input) {
        d_input_rotation = size / 2;
    } else if (centre == centring::of_output && size % 2 == 0 && floating_point) {
        // Negating every other sample moves the spectrum by half the size.
        d_alternate_signs = true;
    } else if (centre == centring::of_output) {
        d_output_rotation = size - size / 2;
    }
    d_weighed.resize(frames_per_group(size) * size);
    set_window({});
}

template <typename In>
bool windowed_transform<In>::set_window(std::span<const float> window)
{
    if (!window.empty() && window.size() != this->size()) {
        return false;
    }
    d_weights.resize(window.empty() && !d_alternate_signs ? 0 : this->size() * floats_in<In>);
    for (std::size_t i = 0; i < d_weights.size(); ++i) {
        const std::size_t n = i / floats_in<In>;
        const float weight = window.empty() ? 1 : window[n];
        d_weights[i] = d_alternate_signs && n % 2 == 1 ? -weight : weight;
    }
    return true;
}

template <typename In>
void windowed_transform<In>::execute(std::span<const In> in, std::span<cfloat> out)
{
    const std::size_t size = this->size();
    const std::size_t bins = frame_length<cfloat, In>(size);
    const std::size_t frames = frame_count(size, in, out);
    if (d_weights.empty() && d_input_rotation == 0) {
        d_inner->execute(in, out);
    } else {
        const std::size_t group = frames_per_group(size);
        const std::size_t ahead = size - d_input_rotation;
        for (std::size_t frame = 0; frame < frames; frame += group) {
            const std::size_t length = std::min(group, frames - frame) * size;
            for (std::size_t at = 0; at < length; at += size) {
                const In* const from = &in[frame * size + at];
                weigh(from, d_input_rotation, ahead, &d_weighed[at]);
                weigh(from, 0, d_input_rotation, d_weighed.data() + at + ahead);
            }
            d_inner->execute({ d_weighed.data(), length }, out.subspan(frame * bins));
        }
    }
    for (std::size_t frame = 0; d_output_rotation > 0 && frame < frames; ++frame) {
        const auto spectrum = out.subspan(frame * bins, bins);
        std::ranges::rotate(spectrum, spectrum.begin() + d_output_rotation);
    }
}

template <typename In>
void windowed_transform<In>::weigh(const In* in,
                                   std::size_t first,
                                   std::size_t count,
                                   In* out) const
{
    if (d_weights.empty()) {
        std::copy_n(in + first, count, out);
    } else if (count > 0) {
        volk_32f_x2_multiply_32f(reinterpret_cast<float*>(out),
                                 reinterpret_cast<const float*>(in + first),
                                 &d_weights[first * floats_in<In>],
                                 static_cast<unsigned>(count * floats_in<In>));
    }
}

template class windowed_transform<float>;
template class windowed_transform<cfloat>;

void pack_spectra(std::size_t size, std::span<const cfloat> spectra, cfloat* packed)
{
    const std::size_t half = size / 2;
    for (std::size_t at = 0; at < spectra.size(); at += half + 1, packed += half) {
        std::copy_n(&spectra[at], half, packed);
        packed[0].imag(spectra[at + half].real());
    }
}

void unpack_spectra(std::size_t size, const cfloat* packed, std::span<cfloat> spectra)
{
    const std::size_t half = size / 2;
    for (std::size_t at = 0; at < spectra.size(); at += half + 1, packed += half) {
        std::copy_n(packed, half, &spectra[at]);
        spectra[at] = packed[0].real();
        spectra[at + half] = packed[0].imag();
    }
}

} // namespace gr::dmtfft
