// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/recursive/resonator_bank.h"
#include "common/simd_targets.h"

#include <volk/volk_alloc.hh>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "architectures/recursive/float_bank_simd.cc"
#include <hwy/foreach_target.h>

#include "architectures/units/resonator-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <typename T>
struct lane_arithmetic {
    using value = hn::Vec<hn::ScalableTag<T>>;
    using coefficient = value;

    static HWY_INLINE value add(value x, value y) { return hn::Add(x, y); }
    static HWY_INLINE value subtract(value x, value y) { return hn::Sub(x, y); }
    static HWY_INLINE value multiply(value k, value x) { return hn::Mul(k, x); }
    static HWY_INLINE value multiply_add(value k, value x, value y) { return hn::MulAdd(k, x, y); }
    static HWY_INLINE value signed_add(value k, value x, value y) { return hn::MulAdd(k, x, y); }
    static HWY_INLINE value store(value x) { return x; }
    static HWY_INLINE value multiply_subtract(value k, value x, value y)
    {
        return hn::MulSub(k, x, y);
    }
};

template <typename T, resonator_form Form>
class lane_bank final : public resonator_bank
{
public:
    explicit lane_bank(const resonator_design& design)
        : d_stride(hwy::RoundUpTo(design.indices.size(), group * lanes)),
          d_rows(row_count * d_stride),
          d_hartley(design.hartley)
    {
        for (std::size_t i = 0; i < design.indices.size(); ++i) {
            const auto k = design.coefficients(i);
            *at(loop_row, i) = T(k.loop);
            *at(cross_row, i) = T(k.cross);
            *at(cosine_row, i) = T(k.cosine);
            *at(sine_row, i) = T(k.sine);
        }
    }

    void clear() override { std::fill_n(at(a_row, 0), 2 * d_stride, T{}); }

    void clock(std::span<const double> input) override
    {
        d_input.assign(input.begin(), input.end());
        for (std::size_t i = 0; i < d_stride; i += group * lanes) {
            unit u0 = load(i), u1 = load(i + lanes);
            unit u2 = load(i + 2 * lanes), u3 = load(i + 3 * lanes);
            for (const T sample : d_input) {
                const auto u = hn::Set(tag(), sample);
                u0.clock(d_arithmetic, u);
                u1.clock(d_arithmetic, u);
                u2.clock(d_arithmetic, u);
                u3.clock(d_arithmetic, u);
            }
            save(u0, i);
            save(u1, i + lanes);
            save(u2, i + 2 * lanes);
            save(u3, i + 3 * lanes);
        }
    }

    void read(std::span<double> cosine, std::span<double> sine) override
    {
        for (std::size_t i = 0; i < cosine.size(); i += lanes) {
            const unit modules = load(i);
            hn::StoreU(modules.cosine(d_arithmetic), tag(), at(cosine_out_row, i));
            hn::StoreU(modules.sine(d_arithmetic), tag(), at(sine_out_row, i));
        }
        std::copy_n(at(cosine_out_row, 0), cosine.size(), cosine.begin());
        std::copy_n(at(sine_out_row, 0), d_hartley ? 0 : sine.size(), sine.begin());
    }

    int state_bits() const override { return 8 * sizeof(T); }

private:
    using tag = hn::ScalableTag<T>;
    using unit = resonator<Form, lane_arithmetic<T>>;
    static constexpr std::size_t lanes = hn::MaxLanes(tag());
    //! Independent recursions, enough to hide the latency of a multiply-add.
    static constexpr std::size_t group = 4;
    enum row {
        loop_row,
        cross_row,
        cosine_row,
        sine_row,
        a_row,
        b_row,
        cosine_out_row,
        sine_out_row,
        row_count
    };

    T* at(row which, std::size_t module) { return d_rows.data() + which * d_stride + module; }

    HWY_INLINE unit load(std::size_t i)
    {
        const tag d;
        return { { hn::LoadU(d, at(loop_row, i)),
                   hn::LoadU(d, at(cross_row, i)),
                   hn::LoadU(d, at(cosine_row, i)),
                   hn::LoadU(d, at(sine_row, i)) },
                 hn::LoadU(d, at(a_row, i)),
                 hn::LoadU(d, at(b_row, i)) };
    }

    HWY_INLINE void save(const unit& modules, std::size_t i)
    {
        hn::StoreU(modules.a, tag(), at(a_row, i));
        hn::StoreU(modules.b, tag(), at(b_row, i));
    }

    std::size_t d_stride;
    volk::vector<T> d_rows;
    std::vector<T> d_input;
    lane_arithmetic<T> d_arithmetic;
    bool d_hartley;
};

template <typename T>
std::unique_ptr<resonator_bank> make_bank_of(const resonator_design& design)
{
    switch (design.form) {
    case resonator_form::direct:
        return std::make_unique<lane_bank<T, resonator_form::direct>>(design);
    case resonator_form::reinsch:
        return std::make_unique<lane_bank<T, resonator_form::reinsch>>(design);
    default:
        return std::make_unique<lane_bank<T, resonator_form::lattice>>(design);
    }
}

std::unique_ptr<resonator_bank> make_lane_bank(const resonator_design& design,
                                               bool double_precision)
{
    return double_precision ? make_bank_of<double>(design) : make_bank_of<float>(design);
}

} // namespace gr::dmtfft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft {

HWY_EXPORT(make_lane_bank);

std::unique_ptr<resonator_bank> make_float_bank(const resonator_design& design,
                                                bool double_precision)
{
    return HWY_DYNAMIC_DISPATCH(make_lane_bank)(design, double_precision);
}

} // namespace gr::dmtfft
#endif
