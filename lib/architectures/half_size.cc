// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/half_size.h"

#include "fixed/converter.h"
#include "transform/frames.h"

#include <bit>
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

/*!
 * With m the conjugate of the mirrored bin, a first rank forms (v + m) / 2 and (v - m) / 2 and
 * rotates the second; a second rank adds them. Forward, that rank halves too, as the last stage of
 * the whole transform would. The inverse's rounds to the inner transform's input, at the same
 * level.
 */
template <typename In, typename Out>
class word_split_adapter final : public framewise_transform<In, Out>
{
    static constexpr bool is_forward = std::is_same_v<In, float>;

public:
    word_split_adapter(std::size_t size,
                       fixed_arithmetic arithmetic,
                       std::unique_ptr<word_transform> inner)
        : framewise_transform<In, Out>(size),
          d_arithmetic(std::move(arithmetic)),
          d_inner(std::move(inner)),
          d_first(make_rank(is_forward ? d_arithmetic.output_bits() : format().input_bits,
                            format().split_bits,
                            true)),
          d_second(make_rank(format().split_bits,
                             is_forward ? format().split_bits : format().input_bits,
                             is_forward)),
          d_samples(size / 2),
          d_in(size / 2),
          d_out(size / 2),
          d_bins(size / 2 + 1)
    {
        for (std::size_t k = 0; k < d_bins.size(); ++k) {
            // -j W^k, or its conjugate. The inner size is even, so a quarter turn is whole.
            const std::size_t exponent = k + size / 4;
            d_factors.push_back(
                d_first.make_twiddle(is_forward ? exponent : size - exponent, size));
        }
    }

    void set_input_rms(float rms) override
    {
        d_gain = d_arithmetic.input_gain(is_forward ? std::numbers::sqrt2 * rms : rms);
    }

private:
    const word_format& format() const { return d_arithmetic.format(); }

    //! It rounds and limits as the last stage does.
    fixed_stage make_rank(int input_bits, int bits, bool halve) const
    {
        auto rule = format().stages_for(std::countr_zero(this->size() / 2)).back();
        rule.bits = bits;
        rule.halve = halve;
        return { format(), input_bits, rule };
    }

    cword combine(cword value, cword mirror, std::size_t k)
    {
        mirror = fixed_arithmetic::conjugate(mirror, d_first.input_bits());
        return d_second.add(d_first.add(value, mirror),
                            d_first.rotate(d_first.subtract(value, mirror), d_factors[k]));
    }

    void execute_frame(std::span<const In> in, std::span<Out> out) override
    {
        const std::size_t half = d_in.size();
        frame_report report;
        if constexpr (is_forward) {
            std::memcpy(static_cast<void*>(d_samples.data()), in.data(), in.size_bytes());
            to_words(d_samples, d_gain, format().input_bits, d_in);
            d_inner->execute(d_in, d_out, { &report, 1 });
            for (std::size_t k = 0; k <= half; ++k) {
                d_bins[k] = combine(d_out[k % half], d_out[(half - k) % half], k);
            }
            from_words(d_bins, std::ldexp(1 / d_gain, report.exponent + 2 - d_second.bits()), out);
        } else {
            to_words(in, d_gain, format().input_bits, d_bins);
            d_bins.front().im = d_bins.back().im = 0;
            for (std::size_t k = 0; k < half; ++k) {
                d_in[k] = combine(d_bins[k], d_bins[half - k], k);
            }
            d_inner->execute(d_in, d_out, { &report, 1 });
            from_words(d_out, d_arithmetic.output_weight(report.exponent + 1) / d_gain, d_samples);
            std::memcpy(out.data(), d_samples.data(), out.size_bytes());
        }
    }

    fixed_arithmetic d_arithmetic;
    std::unique_ptr<word_transform> d_inner;
    fixed_stage d_first;
    fixed_stage d_second;
    std::vector<fixed_stage::twiddle> d_factors;
    std::vector<cfloat> d_samples;
    std::vector<cword> d_in;
    std::vector<cword> d_out;
    std::vector<cword> d_bins;
    double d_gain = 1;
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

std::unique_ptr<real_forward_transform> real_forward_from_half_size(
    std::size_t size, fixed_arithmetic arithmetic, std::unique_ptr<word_transform> forward)
{
    return std::make_unique<word_split_adapter<float, cfloat>>(
        size, std::move(arithmetic), std::move(forward));
}

std::unique_ptr<real_inverse_transform> real_inverse_from_half_size(
    std::size_t size, fixed_arithmetic arithmetic, std::unique_ptr<word_transform> inverse)
{
    return std::make_unique<word_split_adapter<cfloat, float>>(
        size, std::move(arithmetic), std::move(inverse));
}

void count_split(hardware_cost& cost, std::size_t size, direction dir, const word_format* format)
{
    const auto butterflies =
        static_cast<std::int64_t>(size / 2 + (dir == direction::forward ? 1 : 0));
    if (format == nullptr || format->split_bits == 0) {
        cost.float_butterflies = butterflies;
        return;
    }
    constexpr int complex_adders = 3;
    const auto [multipliers, adders] = real_units_of_multiplier(format);
    const auto products = static_cast<std::int64_t>(size / 2 - 2); // the other factors are trivial
    cost.complex_multipliers += 1;
    cost.complex_adders += complex_adders;
    cost.real_multipliers += multipliers;
    cost.real_adders += 2 * complex_adders + adders;
    cost.real_multiplications += multipliers * products;
    cost.real_additions += 2 * complex_adders * butterflies + adders * products;
    cost.rom_bits += static_cast<std::int64_t>(size / 8 + 1) * 2 * format->twiddle_bits;
}

} // namespace gr::dmtfft
