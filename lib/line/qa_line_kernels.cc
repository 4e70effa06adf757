// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/qa_simd_targets.h"
#include "line/clock_offset.h"
#include "line/noise.h"

#include <boost/test/unit_test.hpp>

// The model as a whole is tested from Python, against NumPy, on the best instruction set alone.

namespace gr::dmtfft {
namespace {

std::vector<float> seeded_noise(std::size_t count, int seed)
{
    seed_source seeds(seed);
    std::vector<float> noise(count);
    gaussian_noise(seeds).add(noise, 1);
    return noise;
}

} // namespace

BOOST_AUTO_TEST_CASE(a_seed_gives_the_same_noise_on_every_instruction_set)
{
    const auto expected = seeded_noise(5000, 1);
    for_each_instruction_set([&](const char* name) {
        const auto noise = seeded_noise(expected.size(), 1);
        for (std::size_t n = 0; n < noise.size(); ++n) {
            BOOST_TEST_REQUIRE(std::abs(noise[n] - expected[n]) < 1e-5, name);
        }
    });
}

BOOST_AUTO_TEST_CASE(the_convolver_equals_a_plain_sum_on_every_instruction_set)
{
    const auto taps = seeded_noise(1300, 2), in = seeded_noise(3000, 3);
    for_each_instruction_set([&](const char* name) {
        std::vector<float> out(in.size());
        convolver(taps).add(in, out);
        for (std::size_t n = 0; n < in.size(); ++n) {
            double sum = 0;
            for (std::size_t k = 0; k <= n && k < taps.size(); ++k) {
                sum += double(taps[k]) * in[n - k];
            }
            BOOST_TEST_REQUIRE(std::abs(out[n] - sum) < 2e-6 * std::sqrt(taps.size()), name);
        }
    });
}

BOOST_AUTO_TEST_CASE(the_other_clock_samples_a_sine_on_every_instruction_set)
{
    for_each_instruction_set([&](const char* name) {
        std::vector<float> samples(4000);
        for (std::size_t n = 0; n < samples.size(); ++n) {
            samples[n] = float(std::sin(3.0 * double(n)));
        }
        clock_offset({ .clock_ppm = 500 }).resample(samples);
        for (std::size_t n = clock_offset::lookahead; n < samples.size(); ++n) {
            BOOST_TEST_REQUIRE(std::abs(samples[n] - std::sin(3.0015 * double(n))) < 3e-5, name);
        }
    });
}

} // namespace gr::dmtfft
