// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/qa_simd_targets.h"
#include "modem/mapping/constellation.h"

#include <boost/test/unit_test.hpp>

#include <array>
#include <limits>
#include <random>

namespace gr::dmtfft {
namespace {

//! The DSL rule, bit by bit: X and Y are two's-complement numbers that end in 1.
std::complex<double> dsl_point(int bits, int label)
{
    using point = std::complex<double>;
    if (bits == 1) {
        return label == 0 ? point(1, 1) : point(-1, -1);
    }
    if (bits == 3) {
        constexpr std::array x{ 1, 1, -1, -1, -3, 1, -1, 3 };
        constexpr std::array y{ 1, -1, 1, -1, 1, 3, -3, -1 };
        return point(x.at(label), y.at(label));
    }
    constexpr std::array top_x{ 0, 0, 0,  0,  0, 0, 0, 0, -1, -1, -1, -1, -1, -1, -1, -1,
                                1, 1, -2, -2, 0, 0, 0, 0, -1, -1, -1, -1, 1,  1,  -2, -2 };
    constexpr std::array top_y{ 0, 0, 0, 0, -1, -1, -1, -1, 0, 0,  0, 0,  -1, -1, -1, -1,
                                0, 0, 0, 0, 1,  -2, 1,  -2, 1, -2, 1, -2, -1, -1, -1, -1 };
    const auto bit = [&](int place) { return (label >> place) & 1; };
    const bool odd = bits % 2 == 1;
    int x = odd ? top_x.at(label >> (bits - 5)) : -bit(bits - 1);
    int y = odd ? top_y.at(label >> (bits - 5)) : -bit(bits - 2);
    for (int place = odd ? bits - 4 : bits - 3; place > 0; place -= 2) {
        x = 2 * x + bit(place);
        y = 2 * y + bit(place - 1);
    }
    return point(2 * x + 1, 2 * y + 1);
}

int label_at(const std::vector<std::uint8_t>& bytes, std::size_t first_bit, int bits)
{
    int label = 0;
    for (int i = 0; i < bits; ++i) {
        label |= ((bytes.at((first_bit + i) / 8) >> ((first_bit + i) % 8)) & 1) << i;
    }
    return label;
}

struct random_symbol {
    std::vector<int> bits;
    std::vector<float> gains;
    std::vector<std::uint8_t> bytes;

    random_symbol(std::mt19937& random, std::size_t tones, int fewest, int most)
        : bits(tones), gains(tones), bytes(2 * tones + 4 + constellation_codec::slack_bytes)
    {
        std::ranges::generate(bits, [&] { return fewest + random() % (most - fewest + 1); });
        std::ranges::generate(gains, [&] { return 0.1F + (random() % 100) / 50.0F; });
        std::ranges::generate(bytes, [&] { return random(); });
    }

    std::complex<double> point(std::size_t tone, int label) const
    {
        return bits[tone] == 0
                   ? 0
                   : dsl_point(bits[tone], label) *
                         (gains[tone] / std::sqrt(1.0 * constellation_energy(bits[tone])));
    }
};

} // namespace

BOOST_AUTO_TEST_SUITE(constellation)

BOOST_AUTO_TEST_CASE(energy_is_the_mean_over_all_points)
{
    for (int bits = 1; bits <= 15; ++bits) {
        double sum = 0;
        for (int label = 0; label < 1 << bits; ++label) {
            sum += std::norm(dsl_point(bits, label));
        }
        BOOST_TEST(constellation_energy(bits) == sum / (1 << bits));
    }
}

BOOST_AUTO_TEST_CASE(points_follow_the_dsl_rule_and_decode_to_their_bits)
{
    for_each_instruction_set([](const char* name) {
        std::mt19937 random(1);
        int wrong = 0;
        for (std::size_t round = 0; round < 200; ++round) {
            const int fewest = round % 2 == 0 ? 0 : round / 2 % 16;
            const random_symbol sent(random, round * 3, fewest, round % 2 == 0 ? 15 : fewest);
            const std::size_t first_bit = round % 19;
            constellation_codec codec(sent.bits, sent.gains);
            std::vector<cfloat> points(sent.bits.size());
            std::vector<cfloat> nearest(points.size());
            codec.encode(sent.bytes.data(), first_bit, points);
            auto received = sent.bytes;
            std::fill(received.begin() + first_bit / 8 + 1, received.end(), 0xa5);
            received[first_bit / 8] ^= 0xff << (first_bit % 8);
            codec.decode(points, nearest, received.data(), first_bit);

            wrong += label_at(received, 0, first_bit) != label_at(sent.bytes, 0, first_bit);
            std::size_t position = first_bit;
            for (std::size_t tone = 0; tone < points.size(); position += sent.bits[tone++]) {
                const int label = label_at(sent.bytes, position, sent.bits[tone]);
                wrong += !(std::abs(cfloat(sent.point(tone, label)) - points[tone]) < 1e-6);
                wrong += nearest[tone] != points[tone];
                wrong += label_at(received, position, sent.bits[tone]) != label;
            }
            wrong += position - first_bit != codec.bits_per_symbol();
        }
        BOOST_TEST(wrong == 0, name << ": " << wrong << " wrong");
    });
}

BOOST_AUTO_TEST_CASE(the_slicer_agrees_with_an_exhaustive_search)
{
    for_each_instruction_set([](const char* name) {
        std::mt19937 random(2);
        std::normal_distribution<float> normal(0, 1);
        int wrong = 0;
        for (const auto& [tones, most] : { std::pair(3000, 7), std::pair(150, 15) }) {
            random_symbol symbol(random, tones, 1, most);
            std::vector<cfloat> points(tones);
            std::vector<cfloat> nearest(tones);
            for (int tone = 0; tone < tones; ++tone) {
                points[tone] = cfloat{ normal(random), normal(random) } * symbol.gains[tone];
            }
            constellation_codec(symbol.bits, symbol.gains)
                .decode(points, nearest, symbol.bytes.data(), 0);
            for (int tone = 0, position = 0; tone < tones; position += symbol.bits[tone++]) {
                const std::complex<double> received = points[tone];
                double best = 1e9;
                for (int label = 0; label < 1 << symbol.bits[tone]; ++label) {
                    best = std::min(best, std::norm(symbol.point(tone, label) - received));
                }
                const auto chosen =
                    symbol.point(tone, label_at(symbol.bytes, position, symbol.bits[tone]));
                wrong += !(std::abs(chosen - received) < std::sqrt(best) + 1e-6);
                wrong += !(std::abs(cfloat(chosen) - nearest[tone]) < 1e-6);
            }
        }
        BOOST_TEST(wrong == 0, name << ": " << wrong << " wrong");
    });
}

BOOST_AUTO_TEST_CASE(nan_and_infinity_decode_to_points_of_the_constellation)
{
    for_each_instruction_set([](const char* name) {
        constexpr float infinity = std::numeric_limits<float>::infinity();
        const std::array values{ std::nanf(""), infinity, -infinity, 3e38F, 0.0F };
        std::mt19937 random(3);
        random_symbol symbol(random, 2000, 0, 15);
        std::vector<cfloat> points(symbol.bits.size());
        std::ranges::generate(points, [&] {
            return cfloat{ values[random() % 5], values[random() % 5] };
        });
        std::vector<cfloat> nearest(points.size());
        constellation_codec codec(symbol.bits, symbol.gains);
        codec.decode(points, nearest, symbol.bytes.data(), 0);
        codec.encode(symbol.bytes.data(), 0, points);
        BOOST_TEST((points == nearest), name);
    });
}

BOOST_AUTO_TEST_CASE(bad_loading_is_refused)
{
    using std::vector;
    BOOST_CHECK_THROW(constellation_codec(vector{ 16 }, vector{ 1.0F }), std::invalid_argument);
    BOOST_CHECK_THROW(constellation_codec(vector{ 2 }, vector{ 0.0F }), std::invalid_argument);
    BOOST_CHECK_THROW(constellation_codec(vector{ 2, 2 }, vector{ 1.0F }), std::invalid_argument);
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::dmtfft
