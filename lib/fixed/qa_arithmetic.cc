// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/qa_simd_targets.h"
#include "fixed/converter.h"

#include <boost/test/unit_test.hpp>

#include <limits>
#include <numbers>
#include <random>

namespace gr::dmtfft {

BOOST_AUTO_TEST_CASE(rounding_modes_equal_their_definitions)
{
    for (int shift = -2; shift <= 4; ++shift) {
        for (int value = -100; value <= 100; ++value) {
            const double exact = std::ldexp(value, -shift);
            BOOST_REQUIRE_EQUAL(rounder(shift, rounding_mode::truncate)(value), std::floor(exact));
            BOOST_REQUIRE_EQUAL(rounder(shift, rounding_mode::half_up)(value),
                                std::floor(exact + 0.5));
            BOOST_REQUIRE_EQUAL(rounder(shift, rounding_mode::half_even)(value), std::rint(exact));
        }
    }
}

BOOST_AUTO_TEST_CASE(limiters_saturate_or_wrap_and_count)
{
    limiter saturate(8, overflow_mode::saturate);
    limiter wrap(8, overflow_mode::wrap);
    for (int value = -300; value < 300; ++value) {
        BOOST_REQUIRE_EQUAL(saturate(value), std::clamp(value, -128, 127));
        BOOST_REQUIRE_EQUAL(wrap(value), static_cast<std::int8_t>(value));
    }
    BOOST_TEST(saturate.take_overflows() == 600U - 256U);
    BOOST_TEST(wrap.take_overflows() == 600U - 256U);
    BOOST_TEST(wrap.take_overflows() == 0U);
}

BOOST_AUTO_TEST_CASE(shift_and_add_equals_multiplication_for_every_input)
{
    for (std::int64_t x = -(1 << 16); x < 1 << 16; ++x) {
        const shared_products unit(x);
        if (unit.cos_sixteenth != 473 * x || unit.sin_sixteenth != 196 * x ||
            unit.cos_eighth != 362 * x) {
            BOOST_FAIL("wrong product of " << x);
        }
    }
    // The whole multiplier: every 10-bit complex word, by each factor that CCM1 to CCM3 know.
    auto format = *uniform_format(10);
    fixed_stage plain(format, 10, format.stages[0]);
    format.shift_add = true;
    fixed_stage shared(format, 10, format.stages[0]);
    for (const std::size_t k : { 1, 2, 3, 6, 9 }) {
        const auto by_plain = plain.make_twiddle(k, 16, multiplier_role::constant);
        const auto by_shared = shared.make_twiddle(k, 16, multiplier_role::constant);
        BOOST_REQUIRE(by_shared.how == fixed_stage::method::shift_add);
        for (int i = 0; i < 1 << 20; ++i) {
            const cword x{ (i >> 10) - 512, (i & 1023) - 512 };
            const cword a = plain.rotate(x, by_plain);
            const cword b = shared.rotate(x, by_shared);
            if (a.re != b.re || a.im != b.im) {
                BOOST_FAIL("wrong product of " << x.re << ", " << x.im << " and root " << k);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(distributed_arithmetic_is_the_full_product)
{
    for (const cword rom : { cword{ 5, -2 }, cword{ -6, 6 }, cword{ 0, 3 } }) {
        const int c = rom.re + rom.im;
        const int s = rom.re - rom.im;
        for (int re = -16; re < 16; ++re) {
            for (int im = -16; im < 16; ++im) {
                const auto product = distributed_product({ re, im }, 5, rom);
                BOOST_REQUIRE_EQUAL(product.re, re * c - im * s);
                BOOST_REQUIRE_EQUAL(product.im, re * s + im * c);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(booth_bias_removes_most_of_the_truncation_error)
{
    for (const int bits : { 8, 9, 10 }) {
        const int top = 1 << (bits - 1);
        double sum = 0;
        double squares = 0;
        double worst = 0;
        for (int x = -top; x < top; ++x) {
            for (int c = -top; c < top; ++c) {
                const double error =
                    static_cast<double>(booth_product(x, c, bits)) - 1.0 * x * c / top;
                sum += error;
                squares += error * error;
                worst = std::max(worst, std::abs(error));
            }
        }
        // Plain truncation has a mean of -0.5 and a mean square of 1/3; rounding has 0 and 1/12.
        const double count = 4.0 * top * top;
        BOOST_TEST(std::abs(sum / count) < 0.15);
        BOOST_TEST(squares / count < 0.2);
        BOOST_TEST(squares / count > 1.0 / 12);
        BOOST_TEST(worst <= 0.5 + bits / 8.0);
    }
}

BOOST_AUTO_TEST_CASE(the_converter_rounds_to_even_and_saturates)
{
    constexpr float nan = std::numeric_limits<float>::quiet_NaN();
    constexpr float infinity = std::numeric_limits<float>::infinity();
    const std::vector<cfloat> cases{
        { 0.5F / 8, 1.5F / 8 }, { -2.5F / 8, -1 }, { 1, -infinity }, { nan, 0.8F }
    };
    const std::vector<int> expected{ 0, 2, -2, -8, 7, -8, 7, 6 };
    std::vector<cfloat> in(19);
    for (std::size_t i = 0; i < in.size(); ++i) {
        in[i] = cases[i % 4];
    }
    for_each_instruction_set([&](const char* /*name*/) {
        std::vector<cword> out(in.size());
        BOOST_TEST(to_words(in, 1, 4, out) == 14U);
        for (std::size_t i = 0; i < in.size(); ++i) {
            BOOST_TEST(out[i].re == expected[2 * i % 8]);
            BOOST_TEST(out[i].im == expected[2 * i % 8 + 1]);
        }
        to_words(in, 1, 32, out);
        BOOST_TEST(out[2].re == std::numeric_limits<std::int32_t>::max());
        BOOST_TEST(out[2].im == std::numeric_limits<std::int32_t>::min());
    });
}

BOOST_AUTO_TEST_CASE(the_input_gain_leaves_room_for_stages_that_do_not_halve)
{
    word_format format;
    const double all_halving = fixed_arithmetic(format, 4).input_gain(std::numbers::sqrt2);
    BOOST_TEST(all_halving == format.rms_level, boost::test_tools::tolerance(1e-12));
    format.stages[0].halve = false;
    BOOST_TEST(fixed_arithmetic(format, 4).input_gain(std::numbers::sqrt2) == all_halving / 4,
               boost::test_tools::tolerance(1e-12));
    BOOST_TEST(fixed_arithmetic(format, 4).input_gain(0) == 1);
}

} // namespace gr::dmtfft
