// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/recursive/recursive.h"
#include "common/qa_simd_targets.h"
#include "transform/qa_reference.h"

#include <boost/test/unit_test.hpp>

// The Python tests see only the machine's best instruction set.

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

} // namespace gr::dmtfft
