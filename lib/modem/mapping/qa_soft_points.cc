// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/qa_simd_targets.h"
#include "modem/mapping/qa_words.h"
#include "modem/mapping/soft_points.h"

#include <boost/test/unit_test.hpp>

namespace gr::dmtfft {
namespace {

//! Over every level of an axis, with a Gaussian prior if the point is shaped.
double exact_mean(const point_layout& layout, int axis, double value, double snr)
{
    const int levels = layout.shaped ? 512 : 1 << layout.axes[axis].bits;
    double weights = 0;
    double moment = 0;
    for (int i = 0; i < levels; ++i) {
        const double level = (i - (levels - 1) / 2.0) / std::sqrt(layout.energy);
        const double weight =
            std::exp(-snr * std::pow(value - level, 2) - (layout.shaped ? level * level : 0));
        weights += weight;
        moment += weight * level;
    }
    return moment / weights;
}

} // namespace

BOOST_AUTO_TEST_SUITE(soft_points_tests)

BOOST_AUTO_TEST_CASE(means_are_those_of_a_sum_over_all_levels)
{
    // Where a whole vector has little noise, only two levels are weighed.
    for (const auto& [shaped, least_db] :
         { std::pair(false, -3.0F), { true, -3.0F }, { false, 3.0F }, { true, 3.0F } }) {
        const code_choice code{ .shaped = shaped };
        std::vector<std::uint8_t> bits(1003);
        for (std::size_t i = 0; i < bits.size(); ++i) {
            bits[i] = 1 + i % 15;
        }
        word_trial word(bits, code, 0);
        for (std::size_t i = 0; i < bits.size(); ++i) {
            word.snr[i] = std::pow(2.0F, bits[i] + least_db / 3 + i % 4);
        }
        word.send();
        word.add_noise();
        bits[0] = 0;
        word.snr[1] = 0;
        word.received[2] = std::numeric_limits<float>::quiet_NaN();
        for_each_instruction_set([&](const char* target) {
            std::vector<cfloat> means(bits.size(), 9);
            soft_points(bits, code, word.received, word.snr, means);
            BOOST_CHECK(means[0] == 0.0F && means[1] == 0.0F && means[2] == 0.0F);
            double worst = 0;
            for (std::size_t i = 3; i < bits.size(); ++i) {
                const point_layout layout(bits[i], code);
                const cfloat exact(exact_mean(layout, 0, word.received[i].real(), word.snr[i]),
                                   exact_mean(layout, 1, word.received[i].imag(), word.snr[i]));
                worst =
                    std::max<double>(worst, std::abs(means[i] - exact) * std::sqrt(layout.energy));
            }
            BOOST_TEST(worst < 0.005, target << ": off by " << worst << " levels");
        });
    }
}

BOOST_AUTO_TEST_CASE(the_phase_detector_has_the_stated_slope_and_variance_at_threshold)
{
    struct {
        std::uint8_t size;
        code_choice code;
        double snr_db;
    } const cases[] = { { 1, {}, -3 },
                        { 2, {}, 1 },
                        { 3, {}, 8 },
                        { 4, {}, 10 },
                        { 8, {}, 23 },
                        { 5, { .shaped = true }, 13 },
                        { 10, { .shaped = true }, 28 },
                        { 6, { .coded_bits = 15 }, 15 },
                        { 6, { .coded_bits = 15 }, 30 } };
    for (const auto& each : cases) {
        word_trial word(std::vector(8192, each.size), each.code, each.snr_db);
        const double snr = word.snr[0];
        std::vector<float> shares(8192);
        phase_information_shares(word.bits, each.code, word.snr, shares);
        const float angle = 0.03F / std::sqrt(point_layout(each.size, each.code).energy + 1);
        constexpr int words = 25;
        std::array<double, 3> means{};
        double variance = 0;
        for (int repeat = 0; repeat < words; ++repeat) {
            word.send();
            word.add_noise();
            for (const int turn : { -1, 0, 1 }) {
                std::vector<cfloat> turned = word.received;
                for (cfloat& point : turned) {
                    point *= std::polar(1.0F, turn * angle);
                }
                soft_points(word.bits, each.code, turned, word.snr, word.reference);
                for (std::size_t i = 0; i < turned.size(); ++i) {
                    const double error = std::imag(turned[i] * std::conj(word.reference[i]));
                    means[turn + 1] += error / (8192 * words);
                    variance += turn == 0 ? error * error / (8192 * words) : 0;
                }
            }
        }
        BOOST_TEST_INFO_SCOPE("size " << int{ each.size } << " at " << each.snr_db << " dB");
        BOOST_CHECK_SMALL(means[1], 4 * std::sqrt(variance / (8192 * words)));
        BOOST_CHECK_CLOSE((means[2] - means[0]) / (2 * angle), shares[0], 12);
        BOOST_CHECK_CLOSE(variance * 2 * snr, shares[0], 5);
    }
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::dmtfft
