// SPDX-License-Identifier: GPL-3.0-or-later
#include "transform/fast.h"

#include <gnuradio/fft/fft.h>

#include <algorithm>

namespace gr::dmtfft {
namespace {

template <typename In, typename Out, typename Plan>
class planned_transform final : public transform<In, Out>
{
public:
    planned_transform(std::size_t size, std::size_t in_length, std::size_t out_length)
        : transform<In, Out>(size),
          d_plan(static_cast<int>(size)),
          d_in_length(in_length),
          d_out_length(out_length)
    {
    }

    void execute(std::span<const In> in, std::span<Out> out) override
    {
        for (std::size_t frame = 0; frame < in.size() / d_in_length; ++frame) {
            std::copy_n(&in[frame * d_in_length], d_in_length, d_plan.get_inbuf());
            d_plan.execute();
            std::copy_n(d_plan.get_outbuf(), d_out_length, &out[frame * d_out_length]);
        }
    }

private:
    Plan d_plan;
    std::size_t d_in_length;
    std::size_t d_out_length;
};

} // namespace

std::unique_ptr<complex_transform> make_fast_complex(std::size_t size, direction dir)
{
    if (dir == direction::forward) {
        return std::make_unique<planned_transform<cfloat, cfloat, fft::fft_complex_fwd>>(
            size, size, size);
    }
    return std::make_unique<planned_transform<cfloat, cfloat, fft::fft_complex_rev>>(
        size, size, size);
}

std::unique_ptr<real_forward_transform> make_fast_real_forward(std::size_t size)
{
    return std::make_unique<planned_transform<float, cfloat, fft::fft_real_fwd>>(
        size, size, size / 2 + 1);
}

std::unique_ptr<real_inverse_transform> make_fast_real_inverse(std::size_t size)
{
    return std::make_unique<planned_transform<cfloat, float, fft::fft_real_rev>>(
        size, size / 2 + 1, size);
}

} // namespace gr::dmtfft
