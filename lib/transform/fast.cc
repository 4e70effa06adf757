// SPDX-License-Identifier: GPL-3.0-or-later
#include "transform/fast.h"

#include "common/flush_denormals.h"
#include "transform/frames.h"
#include "transform/kernel_transform.h"

#include <gnuradio/fft/fft.h>

#include <algorithm>

namespace gr::dmtfft {
namespace {

template <typename In, typename Out, typename Plan>
class planned_transform final : public framewise_transform<In, Out>
{
public:
    planned_transform(std::size_t size, int nthreads)
        : framewise_transform<In, Out>(in_range("size", size, 1, max_fast_size)),
          d_plan(static_cast<int>(size), nthreads)
    {
    }

private:
    void execute_frame(std::span<const In> in, std::span<Out> out) override
    {
        std::ranges::copy(in, d_plan.get_inbuf());
        const flush_denormals guard;
        d_plan.execute();
        std::copy_n(d_plan.get_outbuf(), out.size(), out.begin());
    }

    Plan d_plan;
};

template <typename Plan, typename In, typename Out>
std::unique_ptr<transform<In, Out>>
or_planned(std::unique_ptr<transform<In, Out>> ours, std::size_t size, int nthreads = 1)
{
    if (ours) {
        return ours;
    }
    return std::make_unique<planned_transform<In, Out, Plan>>(size, nthreads);
}

} // namespace

std::unique_ptr<complex_transform> make_fast_complex(std::size_t size, direction dir, int nthreads)
{
    auto ours = kernel::make_complex(size, dir);
    return dir == direction::forward
               ? or_planned<fft::fft_complex_fwd>(std::move(ours), size, nthreads)
               : or_planned<fft::fft_complex_rev>(std::move(ours), size, nthreads);
}

std::unique_ptr<real_forward_transform> make_fast_real_forward(std::size_t size)
{
    return or_planned<fft::fft_real_fwd>(kernel::make_real_forward(size), size);
}

std::unique_ptr<real_inverse_transform> make_fast_real_inverse(std::size_t size)
{
    return or_planned<fft::fft_real_rev>(kernel::make_real_inverse(size), size);
}

} // namespace gr::dmtfft
