// SPDX-License-Identifier: GPL-3.0-or-later
#include "transform/layouts.h"

#include "transform/frames.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::dmtfft {
namespace {

template <typename T>
constexpr std::size_t floats_in = sizeof(T) / sizeof(float);

template <typename In>
kernel::simd_transform<In, cfloat>* if_it_weighs(transform<In, cfloat>* inner)
{
    auto* const simd = dynamic_cast<kernel::simd_transform<In, cfloat>*>(inner);
    return simd && simd->can_weigh() ? simd : nullptr;
}

} // namespace

template <typename In>
windowed_transform<In>::windowed_transform(std::unique_ptr<transform<In, cfloat>> inner,
                                           centring centre)
    : transform<In, cfloat>(inner->size()),
      d_inner(std::move(inner)),
      d_simd(if_it_weighs(d_inner.get())),
      d_centre(centre),
      d_frame(d_simd ? 0 : this->size())
{
    set_window({});
}

template <typename In>
bool windowed_transform<In>::set_window(std::span<const float> window)
{
    if (!window.empty() && window.size() != this->size()) {
        return false;
    }
    // The kernel centres as part of weighing: negating every other sample moves the spectrum by
    // half the size. That is exact in floating point, but would not be bit-true in fixed point.
    const bool weighs = !window.empty() || (d_simd && d_centre != centring::none);
    const bool alternates = d_simd && d_centre == centring::of_output;
    d_weights.resize(weighs ? this->size() * floats_in<In> : 0);
    for (std::size_t i = 0; i < d_weights.size(); ++i) {
        const std::size_t n = (i / floats_in<In> + first_input()) % this->size();
        const float weight = window.empty() ? 1 : window[n];
        d_weights[i] = alternates && n % 2 == 1 ? -weight : weight;
    }
    if (d_simd) {
        d_simd->set_weighting(
            { weighs ? d_weights.data() : nullptr, d_centre == centring::of_input });
    }
    return true;
}

template <typename In>
void windowed_transform<In>::execute(std::span<const In> in, std::span<cfloat> out)
{
    if (d_simd || (d_weights.empty() && d_centre == centring::none)) {
        d_inner->execute(in, out);
        return;
    }
    const std::size_t size = this->size();
    const std::size_t bins = frame_length<cfloat, In>(size);
    const std::size_t frames = frame_count(size, in, out);
    for (std::size_t frame = 0; frame < frames; ++frame) {
        execute_in_steps(in.subspan(frame * size, size), out.subspan(frame * bins, bins));
    }
}

template <typename In>
void windowed_transform<In>::execute_in_steps(std::span<const In> in, std::span<cfloat> out)
{
    const std::size_t first = first_input();
    const auto weigh = [&](std::size_t from, std::size_t count, std::size_t to) {
        if (d_weights.empty()) {
            std::copy_n(in.data() + from, count, d_frame.data() + to);
        } else {
            volk_32f_x2_multiply_32f(reinterpret_cast<float*>(d_frame.data() + to),
                                     reinterpret_cast<const float*>(in.data() + from),
                                     d_weights.data() + to * floats_in<In>,
                                     static_cast<unsigned>(count * floats_in<In>));
        }
    };
    weigh(first, in.size() - first, 0);
    weigh(0, first, in.size() - first);
    d_inner->execute(d_frame, out);
    if constexpr (std::is_same_v<In, cfloat>) {
        if (d_centre == centring::of_output) {
            std::ranges::copy(out, d_frame.begin());
            std::ranges::rotate_copy(d_frame, d_frame.end() - in.size() / 2, out.begin());
        }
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
