// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels against a plain twin that follows docs/modulation.md one point at a time.
#include "common/qa_simd_targets.h"
#include "modem/coding/ldpc.h"
#include "modem/coding/scrambler.h"
#include "modem/mapping/point_mapper.h"
#include "modem/mapping/point_statistics.h"
#include "modem/mapping/qa_words.h"

#include <boost/test/unit_test.hpp>

#include <bit>
#include <numeric>
#include <random>

namespace gr::dmtfft {
namespace {

using byte_vector = std::vector<std::uint8_t>;

int bit_of(const byte_vector& bytes, std::size_t bit)
{
    return bit / 8 < bytes.size() ? bytes[bit / 8] >> bit % 8 & 1 : 0;
}

struct plain_point {
    bool shaped;
    int bits[2];
    int coded[2];
    double scale;

    plain_point(int size, code_choice code)
    {
        const int most = (code.coded_bits + 1) / 2;
        shaped = code.shaped && size > 2 * most;
        bits[1] = (size - shaped) / 2;
        bits[0] = size - shaped - bits[1];
        coded[0] = std::min(most, bits[0]);
        coded[1] = std::min(most, bits[1]);
        scale = std::sqrt(shaped ? 0.769 * std::pow(2, size) / 6
                                 : (std::pow(4, bits[0]) + std::pow(4, bits[1]) - 2) / 12);
    }

    int gray_bit(int axis, int level, int bit) const
    {
        const int low = level & ((1 << coded[axis]) - 1);
        return (low ^ low >> 1) >> bit & 1;
    }

    //! Over every level: log-sum if `exact`, or else the nearest level of each kind alone.
    double llr(int axis, int bit, double value, double snr, bool exact) const
    {
        const int half = shaped ? 256 : 1 << (bits[axis] - 1);
        std::array<double, 2> best{ -1e300, -1e300 };
        for (int level = -half; level < half; ++level) {
            const double sent = (level + 0.5) / scale;
            const double metric = -snr * std::pow(value - sent, 2) - (shaped ? sent * sent : 0);
            double& own = best[gray_bit(axis, level, bit)];
            own =
                std::max(own, metric) + (exact ? std::log1p(std::exp(-std::abs(own - metric))) : 0);
        }
        return best[0] - best[1];
    }
};

//! The points of one size, by place.
std::vector<std::size_t> in_order(const byte_vector& sizes, int size)
{
    std::vector<std::size_t> places(std::ranges::count(sizes, size));
    std::iota(places.begin(), places.end(), 0);
    std::linear_congruential_engine<std::uint32_t, 1664525, 1013904223, 0> random(0);
    for (std::size_t i = 0; i < places.size(); ++i) {
        std::swap(places[i], places[random() * (i + 1) >> 32]);
    }
    std::vector<std::size_t> points(places.size());
    for (std::size_t point = 0, k = 0; point < sizes.size(); ++point) {
        if (sizes[point] == size) {
            points[places[k++]] = point;
        }
    }
    return points;
}

//! Calls visit(point, axis, bit) in the order of the coded stream, or of the uncoded one, where a
//! shaped point's last bit has axis 2.
template <typename Visit>
void for_each_bit(const byte_vector& sizes, code_choice code, bool coded, Visit visit)
{
    for (int size = 1; size <= 15; ++size) {
        const plain_point layout(size, code);
        const auto plane = [&](int axis, int bit) {
            for (const std::size_t point : in_order(sizes, size)) {
                visit(point, axis, bit);
            }
        };
        for (const int axis : { 0, 1 }) {
            for (int bit = layout.bits[axis] - 1; bit >= 0; --bit) {
                if ((bit < layout.coded[axis]) == coded) {
                    plane(axis, bit);
                }
            }
        }
        if (layout.shaped && !coded) {
            plane(2, 0);
        }
    }
}

//! The levels of each point without noise, and the data bit of its signs.
std::vector<std::array<int, 3>>
plain_receiver(const byte_vector& sizes, code_choice code, const std::vector<cfloat>& points)
{
    std::vector<std::array<int, 3>> levels(sizes.size());
    std::vector<std::array<int, 2>> signs;
    for (int size = 1; size <= 15; ++size) {
        const plain_point layout(size, code);
        for (const std::size_t i : in_order(sizes, size)) {
            const int x = std::floor(points[i].real() * layout.scale);
            const int y = std::floor(points[i].imag() * layout.scale);
            BOOST_REQUIRE_SMALL(points[i].real() * layout.scale - x - 0.5, 1e-3);
            BOOST_REQUIRE_SMALL(points[i].imag() * layout.scale - (size > 1 ? y + 0.5 : 0), 1e-3);
            levels[i] = { x, y, 0 };
            if (layout.shaped) {
                const bool turned = size % 2 == 0;
                signs.push_back({ (turned ? x + y + 1 : x) < 0, (turned ? x - y : y) < 0 });
                levels[i][0] ^= turned ? y & 1 << layout.bits[1] : 0;
                for (std::size_t delay = 0; delay <= 5 && 16 * delay < signs.size(); ++delay) {
                    const auto [s, t] = signs[signs.size() - 1 - 16 * delay];
                    levels[i][2] ^= (s & 075 >> delay) ^ (t & 053 >> delay);
                }
            }
        }
    }
    return levels;
}

struct random_word {
    byte_vector sizes;
    code_choice code;
};

std::vector<random_word> random_words(int count)
{
    std::mt19937 random(5);
    std::vector<random_word> words(count);
    for (int i = 0; i < count; ++i) {
        const int least = 1 + random() % 15;
        const int kinds = 1 + random() % (16 - least);
        words[i].sizes.resize(i < 4 ? i : random() % 700);
        std::ranges::generate(words[i].sizes, [&] { return least + random() % kinds; });
        words[i].code = { i % 7 == 0 ? 256 : static_cast<int>(13 + random() % 228),
                          random() % 3 != 0,
                          i % 2 == 0 ? 4 : static_cast<int>(1 + random() % 16) };
    }
    return words;
}

} // namespace

BOOST_AUTO_TEST_SUITE(word_codec_tests)

BOOST_AUTO_TEST_CASE(points_follow_the_specification_and_decode_on_every_instruction_set)
{
    for (const random_word& each : random_words(80)) {
        std::vector<cfloat> first;
        for_each_instruction_set([&](const char* target) {
            BOOST_TEST_INFO_SCOPE(target);
            word_trial word(each.sizes, each.code, 70);
            BOOST_REQUIRE_EQUAL(word.lost_of(2), 0);
            BOOST_REQUIRE(word.reference == word.sent);
            BOOST_REQUIRE_EQUAL(word.result.raw_errors, 0);
            if (!first.empty()) {
                BOOST_REQUIRE(word.sent == first);
                return;
            }
            first = word.sent;

            size_histogram sizes{};
            for (const int size : each.sizes) {
                ++sizes[size];
            }
            BOOST_REQUIRE_EQUAL(word_data_bytes(sizes, each.code), word.bytes.size());
            const std::size_t n = word_coded_bits(sizes, each.code);
            std::size_t k = n * each.code.rate / 2048;
            k = k < 4 && each.code.rate != 256 ? 0 : k;
            byte_vector coded((n + 7) / 8);
            if (each.code.rate == 256) {
                std::copy_n(word.bytes.begin(), k, coded.begin());
            } else {
                if (k > 0) {
                    ldpc_encoder().encode({ 8 * k, n }, std::span(word.bytes).first(k), coded);
                }
                scramble(coded, 0);
            }
            const auto levels = plain_receiver(each.sizes, each.code, word.sent);
            std::size_t at = 0;
            int wrong = 0;
            for_each_bit(each.sizes, each.code, true, [&](std::size_t point, int axis, int bit) {
                wrong += plain_point(each.sizes[point], each.code)
                             .gray_bit(axis, levels[point][axis], bit) != bit_of(coded, at++);
            });
            BOOST_REQUIRE_EQUAL(at, n);
            at = 8 * k;
            for_each_bit(each.sizes, each.code, false, [&](std::size_t point, int axis, int bit) {
                wrong += (levels[point][axis] >> bit & 1) != bit_of(word.bytes, at++);
            });
            BOOST_REQUIRE_EQUAL(at / 8, word.bytes.size());
            BOOST_REQUIRE_EQUAL(wrong, 0);
        });
    }
}

BOOST_AUTO_TEST_CASE(soft_bits_are_those_of_a_search_over_all_levels)
{
    for (random_word each : random_words(24)) {
        each.sizes.resize(std::min<std::size_t>(each.sizes.size(), 100));
        word_trial word(each.sizes, each.code, 0);
        size_histogram sizes{};
        for (std::size_t i = 0; i < each.sizes.size(); ++i) {
            ++sizes[each.sizes[i]];
            word.snr[i] = std::pow(2.0F, each.sizes[i] - 4.0F + i % 8);
        }
        word.send();
        word.add_noise();
        std::vector<double> expected;
        for_each_bit(each.sizes, each.code, true, [&](std::size_t i, int axis, int bit) {
            const plain_point layout(each.sizes[i], each.code);
            const double value = axis == 0 ? word.received[i].real() : word.received[i].imag();
            // The prior's weight fades out towards an erasure.
            const double fade = layout.shaped ? 1 - std::pow(word.snr[i] + 1, -2) : 1;
            expected.push_back(std::clamp(
                6 * fade * layout.llr(axis, bit, value, word.snr[i], false), -127.0, 127.0));
        });
        for_each_instruction_set([&](const char* target) {
            point_mapper mapper;
            mapper.configure(each.sizes, sizes, each.code);
            std::vector<std::int8_t> llrs(expected.size() + point_mapper::slack);
            mapper.demap(word.received.data(), word.snr.data(), 6, llrs.data());
            double worst = 0;
            for (std::size_t i = 0; i < expected.size(); ++i) {
                worst = std::max(worst, std::abs(llrs[i] - expected[i]));
            }
            BOOST_TEST(worst < 0.52, target << ": off by " << worst);
        });
    }
}

BOOST_AUTO_TEST_CASE(information_is_that_of_exact_soft_bits_in_simulation)
{
    struct {
        int size;
        code_choice code;
        double snr_db;
    } const cases[] = { { 1, {}, -3 },
                        { 2, {}, 0.2 },
                        { 3, {}, 7 },
                        { 4, {}, 5.4 },
                        { 8, {}, 23 },
                        { 5, { .shaped = true }, 13 },
                        { 8, { .shaped = true }, 22 },
                        { 6, { .coded_bits = 15 }, 11 },
                        { 9, { .coded_bits = 15 }, 22 } };
    for (const auto& each : cases) {
        const plain_point layout(each.size, each.code);
        word_trial word(byte_vector(4096, each.size), each.code, each.snr_db);
        const int words = layout.shaped ? 1 : 4;
        double sum = 0;
        double squares = 0;
        for (int repeat = 0; repeat < words; ++repeat) {
            word.send();
            word.add_noise();
            for (std::size_t i = 0; i < word.sent.size(); ++i) {
                double information = 0;
                for (const int axis : { 0, 1 }) {
                    const double value =
                        axis == 0 ? word.received[i].real() : word.received[i].imag();
                    for (int bit = 0; bit < layout.coded[axis]; ++bit) {
                        // For an exact ratio, the entropy that it states is the true one.
                        const double size =
                            std::abs(layout.llr(axis, bit, value, word.snr[i], true));
                        information +=
                            1 - (std::log1p(std::exp(-size)) + size / (1 + std::exp(size))) /
                                    std::log(2);
                    }
                }
                sum += information;
                squares += information * information;
            }
        }
        const double count = 4096.0 * words;
        const double deviation = std::sqrt((squares / count - std::pow(sum / count, 2)) / count);
        constexpr double max_log_loss = 0.01;
        BOOST_TEST_INFO_SCOPE("size " << each.size);
        BOOST_CHECK_SMALL(coded_information(each.size, each.code)(word.snr[0]) - sum / count,
                          4 * deviation + max_log_loss);
    }
    // The textbook's limit of binary signalling at rate 1/2: 0.187 dB.
    BOOST_CHECK_SMALL(coded_information(2, {})(std::pow(10.0F, 0.0187F)) - 1, 1e-3F);
}

BOOST_AUTO_TEST_CASE(points_have_unit_energy_and_no_mean)
{
    for (const bool shaped : { false, true }) {
        for (int size = 1; size <= 15; ++size) {
            word_trial word(byte_vector(4096, size), { .shaped = shaped }, 0);
            constexpr int words = 50;
            std::complex<double> mean;
            double energy = 0;
            for (int repeat = 0; repeat < words; ++repeat) {
                word.send();
                for (const cfloat point : word.sent) {
                    mean += point / (4096.0F * words);
                    energy += std::norm(point) / (4096.0 * words);
                }
            }
            BOOST_TEST_INFO_SCOPE("size " << size << ", shaped " << shaped);
            BOOST_CHECK_SMALL(energy - 1, 0.008);
            BOOST_CHECK_SMALL(std::abs(mean), 0.012);
        }
    }
}

BOOST_AUTO_TEST_CASE(repetition_is_not_periodic)
{
    word_trial word(byte_vector(1024, 2), { .rate = 13 }, 0);
    word.send();
    for (std::size_t lag = 1; lag < 1024; ++lag) {
        cfloat sum;
        for (std::size_t i = 0; i < 1024; ++i) {
            sum += word.sent[i] * std::conj(word.sent[(i + lag) % 1024]);
        }
        BOOST_REQUIRE_LT(std::abs(sum), 4.5 * std::sqrt(1024));
    }
}

BOOST_AUTO_TEST_CASE(erased_and_absurd_points_are_bridged_and_raw_errors_counted)
{
    constexpr float nan = std::numeric_limits<float>::quiet_NaN();
    constexpr float infinity = std::numeric_limits<float>::infinity();
    for_each_instruction_set([&](const char*) {
        word_trial word(byte_vector(4000, 6), { .rate = 128, .coded_bits = 15 }, 25);
        word.send();
        word.add_noise();
        std::fill_n(word.snr.begin() + 500, 1200, 0.0F);
        word.received[0] = { nan, 0 };
        word.received[1] = { 1e30F, -infinity };
        word.snr[2] = nan;
        word.snr[3] = -1;
        word.snr[4] = infinity;
        BOOST_CHECK(word.decode());
        BOOST_CHECK(word.reference == word.sent);
        BOOST_CHECK_EQUAL(word.result.raw_bits, 24000);
        BOOST_CHECK_CLOSE(1.0 * word.result.raw_errors, 1204 * 3.0, 5);

        std::ranges::fill(word.snr, 3.0F);
        word.add_noise();
        BOOST_CHECK(!word.decode());
        BOOST_CHECK_EQUAL(word.result.raw_bits, 0);
    });
}

BOOST_AUTO_TEST_CASE(a_codec_can_be_configured_again_and_refuses_bad_words)
{
    word_trial word(byte_vector(3000, 9), { .shaped = true }, 60);
    BOOST_CHECK_EQUAL(word.lost_of(1), 0);
    for (const random_word& each : random_words(20)) {
        word_trial fresh(each.sizes, each.code, 70);
        fresh.send();
        const std::vector<cfloat> sent = fresh.sent;
        word.codec.configure(each.sizes, each.code);
        word.codec.encode(fresh.bytes, fresh.sent);
        BOOST_REQUIRE(fresh.sent == sent);
        word.codec.decode(fresh.sent, fresh.snr, fresh.decoded, fresh.sent);
        BOOST_REQUIRE(fresh.decoded == fresh.bytes && fresh.sent == sent);
    }
    BOOST_CHECK_THROW(word.codec.encode(word.bytes, word.sent), std::invalid_argument);
    BOOST_CHECK_THROW(word.codec.configure(byte_vector{ 2, 0 }, {}), std::invalid_argument);
    BOOST_CHECK_THROW(word.codec.configure(byte_vector{ 16 }, {}), std::invalid_argument);
    BOOST_CHECK_THROW(word.codec.configure(byte_vector(16385, 4), {}), std::invalid_argument);
    BOOST_CHECK_THROW(word.codec.configure({}, { .rate = 241 }), std::invalid_argument);
    BOOST_CHECK_THROW(word.codec.configure({}, { .coded_bits = 0 }), std::invalid_argument);
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::dmtfft
