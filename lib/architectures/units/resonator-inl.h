// SPDX-License-Identifier: GPL-3.0-or-later
// The second-order resonators, written once over an arithmetic: SIMD lanes, fixed-point words, or
// a tally of operations. Highway includes this once for each instruction set.
//
// An arithmetic has add, subtract, multiply(k, x), multiply_add(k, x, y), multiply_subtract(k, x,
// y), signed_add(k, x, y) for k = +-1, which needs no multiplier, and store, which fits a register.

#if defined(DMTFFT_RESONATOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef DMTFFT_RESONATOR_INL
#undef DMTFFT_RESONATOR_INL
#else
#define DMTFFT_RESONATOR_INL
#endif

#include "architectures/units/resonator_form.h"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::HWY_NAMESPACE {

template <resonator_form Form, typename Arithmetic>
struct resonator {
    using value = typename Arithmetic::value;

    resonator_coefficients<typename Arithmetic::coefficient> k;
    value a, b;

    HWY_INLINE void clock(Arithmetic& m, value u)
    {
        if constexpr (Form == resonator_form::direct) {
            // 1 / (1 - 2 cos(w) / z + 1 / z^2): a is the newest value, b the one before.
            const value next = m.multiply_add(k.loop, a, m.subtract(u, b));
            b = a;
            a = m.store(next);
        } else if constexpr (Form == resonator_form::reinsch) {
            // The same poles. With b a difference, `loop` is the small amount by which 2 cos(w)
            // misses +-2, and so keeps its precision.
            b = m.store(m.multiply_add(k.loop, a, m.signed_add(k.cross, b, u)));
            a = m.store(m.signed_add(k.cross, a, b));
        } else {
            // A rotation of (a + u, b) by w.
            const value sum = m.store(m.add(a, u));
            a = m.store(m.multiply_add(k.loop, sum, m.multiply(k.cross, b)));
            b = m.store(m.multiply_subtract(k.loop, b, m.multiply(k.cross, sum)));
        }
    }

    HWY_INLINE value cosine(Arithmetic& m) const
    {
        if constexpr (Form == resonator_form::direct) {
            return m.store(m.multiply_subtract(k.cosine, a, b));
        } else if constexpr (Form == resonator_form::reinsch) {
            return m.store(m.signed_add(k.cross, b, m.multiply(k.cosine, a)));
        } else {
            return a;
        }
    }

    HWY_INLINE value sine(Arithmetic& m) const
    {
        if constexpr (Form == resonator_form::lattice) {
            return b;
        } else {
            return m.store(m.multiply(k.sine, a));
        }
    }
};

} // namespace gr::dmtfft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
