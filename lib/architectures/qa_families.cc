// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/recursive/recursive.h"
#include "common/qa_simd_targets.h"
#include "transform/qa_reference.h"

#include <boost/test/unit_test.hpp>

// What the Python tests cannot see: the other instruction sets, and undefined behaviour.

namespace gr::dmtfft {

BOOST_AUTO_TEST_CASE(resonators_match_fftw_on_every_instruction_set)
{
    constexpr std::size_t size = 202;
    const auto in = reference::noise<float>(size);
    const auto exact = reference::exact<float, cfloat>(size, direction::forward, in);
    for_each_instruction_set([&](const char* name) {
        for (const bool precise : { true, false }) {
            for (const auto& [architecture, reinsch] :
                 { std::pair{ "iir_mdct", false }, { "iir_dht", true }, { "lattice", false } }) {
                std::vector<cfloat> out(exact.size());
                recursive_demodulator({ architecture, true, precise, reinsch }, size, {})
                    .execute(in, out);
                BOOST_TEST(reference::relative_error<cfloat>(out, exact) < (precise ? 1e-7 : 1e-4),
                           name << ' ' << architecture);
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(pruned_trees_match_fftw_on_every_instruction_set)
{
    std::mt19937 random(1);
    for_each_instruction_set([&](const char* name) {
        for (std::size_t size = 2; size <= 2048; size *= 2) {
            for (const std::size_t one_in : { 1, 3, 50 }) {
                const auto in = reference::noise<cfloat>(size);
                auto exact = reference::exact<cfloat, cfloat>(size, direction::forward, in);
                transform_options options{ .architecture = "comb_tree" };
                for (std::size_t k = 0; k < size; ++k) {
                    if (k == 1 || random() % one_in == 0) {
                        options.tones.push_back(int(k));
                    } else {
                        exact[k] = 0;
                    }
                }
                std::vector<cfloat> out(size, 1);
                make_complex_transform(size, direction::forward, options)->execute(in, out);
                BOOST_TEST(reference::relative_error<cfloat>(out, exact) < 1e-6,
                           name << ' ' << size);
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(the_families_take_full_scale_input_at_every_width)
{
    constexpr std::size_t size = 32;
    std::vector<cfloat> in(3 * size, { -1, -1 }), out(in.size());
    for (std::size_t n = 0; n < size; ++n) {
        in[size + n] *= n % 2 == 0 ? 1 : -1;
        in[2 * size + n] *= n < size / 2 ? 1 : -1;
    }
    const auto check = [&](const transform_options& options, direction dir) {
        make_complex_transform(size, dir, options)->execute(in, out);
        auto exact = reference::exact<cfloat, cfloat>(size, dir, in);
        if (stage_count(options.architecture, size) > 1) {
            exact.resize(2 * size); // a rotator must saturate on the last frame's corner values
        }
        const double error = reference::relative_error<cfloat>(out, exact);
        const stage_format& stage = options.format->stages.front();
        const bool has_room =
            stage.bits >= 20 && stage.halve && stage.overflow == overflow_mode::saturate;
        BOOST_TEST((has_room ? error < 0.02 : std::isfinite(error)),
                   options.architecture << ' ' << stage.bits << ' ' << error);
    };
    for (const char* name :
         { "iir_mdct", "iir_dht", "lattice", "comb_tree", "dsp_radix2", "dsp_radix4" }) {
        for (int bits = word_format::min_bits; bits <= word_format::max_bits; ++bits) {
            for (const auto overflow : { overflow_mode::saturate, overflow_mode::wrap }) {
                for (const bool halve : { true, false }) {
                    const auto format = uniform_format(bits, rounding_mode::half_even, overflow);
                    format->stages.front().halve = halve;
                    check({ name, format }, direction::forward);
                    check({ name, format }, direction::inverse);
                }
            }
        }
    }
}

} // namespace gr::dmtfft
