// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/qa_simd_targets.h"
#include "modem/coding/scrambler.h"
#include "modem/dsp/cyclic_extension.h"
#include "modem/dsp/tone_mapper.h"
#include "modem/mapping/training.h"
#include "modem/sync/lag_correlation.h"

#include <boost/test/unit_test.hpp>

#include <random>

namespace gr::dmtfft {

BOOST_AUTO_TEST_SUITE(symbols)

BOOST_AUTO_TEST_CASE(signed_tones_wrap_into_bins)
{
    profile link;
    link.real = false;
    link.fft_size = 64;
    link.prefix = 16;
    link.tones = { -31, -3, -2, -1, 1, 2, 5, 6, 7, 31 };
    const tone_mapper mapper(link);
    std::vector<cfloat> tones(link.tones.begin(), link.tones.end());
    std::vector<cfloat> expected(64);
    for (const int tone : link.tones) {
        expected[tone & 63] = tone;
    }
    std::vector<cfloat> bins(mapper.bins(), 9);
    mapper.map(tones, bins);
    BOOST_TEST((bins == expected));
    std::vector<cfloat> back(tones.size());
    mapper.demap(bins, back);
    BOOST_TEST((back == tones));
    BOOST_TEST(mapper.used_bins() == (std::vector{ 1, 2, 5, 6, 7, 31, 33, 61, 62, 63 }));
}

BOOST_AUTO_TEST_CASE(overlapping_edges_of_a_constant_add_up_to_it)
{
    profile link = builtin_profile("adsl");
    link.suffix = 12;
    link.overlap = 8;
    cyclic_extender<float> extender(link);
    const std::vector<float> body(link.fft_size, 1);
    std::vector<float> out(link.symbol_samples());
    extender.extend(body, out);
    const float first = out[0];
    BOOST_TEST(std::abs(first - std::pow(std::sin(M_PI / 32), 2)) < 1e-7);
    extender.extend(body, out);
    BOOST_TEST(std::ranges::max(out) - std::ranges::min(out) < 1e-6);
    extender.flush(out);
    BOOST_TEST(std::abs(out[7] - first) < 1e-6);
    extender.extend(body, out);
    BOOST_TEST(out[0] == first);
}

BOOST_AUTO_TEST_CASE(training_is_the_scrambler_sequence_as_qpsk)
{
    for (const std::size_t index : { 0, 1, 1170, 1000000 }) {
        std::vector<cfloat> tones(223);
        training_symbol(index, tones);
        std::vector<std::uint8_t> bytes(56);
        scramble(bytes, index * 56);
        int wrong = 0;
        for (std::size_t i = 0; i < tones.size(); ++i) {
            const int pair = bytes[i / 4] >> (i % 4 * 2);
            const cfloat expected(1 - (pair & 2), 1 - 2 * (pair & 1));
            wrong += std::abs(tones[i] * std::sqrt(2.0F) - expected) > 1e-6;
        }
        BOOST_TEST(wrong == 0);
    }
}

BOOST_AUTO_TEST_CASE(lag_sums_match_a_plain_loop)
{
    std::mt19937 random(1);
    std::normal_distribution<float> normal;
    std::vector<cfloat> complex(400);
    std::vector<float> real(400);
    std::ranges::generate(complex, [&] { return cfloat{ normal(random), normal(random) }; });
    std::ranges::generate(real, [&] { return normal(random); });
    const auto error = [](const auto& samples, std::size_t n) {
        std::complex<double> product;
        std::complex<double> sum;
        double energy = 0;
        for (std::size_t i = 0; i < n; ++i) {
            const std::complex<double> late = samples[131 + i];
            product += late * std::conj(std::complex<double>(samples[1 + i]));
            energy += std::norm(late);
            sum += late;
        }
        const lag_sums got = correlate(&samples[1], &samples[131], n);
        return std::abs(got.product - cfloat(product)) + std::abs(got.energy - energy) +
               std::abs(got.sum - cfloat(sum));
    };
    for_each_instruction_set([&](const char* name) {
        for (const std::size_t n : { 0, 1, 3, 8, 15, 16, 37, 255 }) {
            BOOST_TEST(error(real, n) + error(complex, n) <= 2e-6 * n, name << ", " << n);
        }
    });
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::dmtfft
