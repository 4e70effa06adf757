// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/half_size.h"

#include "fixed/arithmetic.h"
#include "transform/frames.h"

#include <cstring>
#include <numbers>

namespace gr::dmtfft {
namespace {

template <typename In, typename Out>
class half_size_adapter final : public framewise_transform<In, Out>
{
    static constexpr bool is_forward = std::is_same_v<In, float>;

public:
    explicit half_size_adapter(std::unique_ptr<complex_transform> inner)
        : framewise_transform<In, Out>(2 * inner->size()),
          d_inner(std::move(inner)),
          d_in(d_inner->size()),
          d_out(d_inner->size())
    {
        for (std::size_t k = 0; k <= d_in.size(); ++k) {
            const auto factor = float_stage<double>::minus_j(unit_root(k, this->size()));
            d_factors.emplace_back(is_forward ? factor : std::conj(factor));
        }
    }

    void set_input_rms(float rms) override
    {
        d_inner->set_input_rms(rms * (is_forward ? std::numbers::sqrt2_v<float> : 2));
    }

private:
    cfloat combine(cfloat value, cfloat mirror, std::size_t k) const
    {
        return value + std::conj(mirror) + d_factors[k] * (value - std::conj(mirror));
    }

    void execute_frame(std::span<const In> in, std::span<Out> out) override
    {
        const std::size_t half = d_in.size();
        if constexpr (is_forward) {
            std::memcpy(static_cast<void*>(d_in.data()), in.data(), in.size_bytes());
            d_inner->execute(d_in, d_out);
            for (std::size_t k = 0; k <= half; ++k) {
                out[k] = 0.5F * combine(d_out[k % half], d_out[(half - k) % half], k);
            }
        } else {
            d_in[0] = combine(in[0].real(), in[half].real(), 0);
            for (std::size_t k = 1; k < half; ++k) {
                d_in[k] = combine(in[k], in[half - k], k);
            }
            d_inner->execute(d_in, d_out);
            std::memcpy(out.data(), d_out.data(), out.size_bytes());
        }
    }

    std::unique_ptr<complex_transform> d_inner;
    std::vector<cfloat> d_in;
    std::vector<cfloat> d_out;
    std::vector<cfloat> d_factors;
};

} // namespace

std::unique_ptr<real_forward_transform>
real_forward_from_half_size(std::unique_ptr<complex_transform> forward)
{
    return std::make_unique<half_size_adapter<float, cfloat>>(std::move(forward));
}

std::unique_ptr<real_inverse_transform>
real_inverse_from_half_size(std::unique_ptr<complex_transform> inverse)
{
    return std::make_unique<half_size_adapter<cfloat, float>>(std::move(inverse));
}

} // namespace gr::dmtfft
