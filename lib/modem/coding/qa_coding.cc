// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/qa_simd_targets.h"
#include "modem/coding/interleaver.h"
#include "modem/coding/reed_solomon.h"
#include "modem/coding/scrambler.h"

#include <boost/test/unit_test.hpp>

#include <algorithm>
#include <numeric>
#include <random>

namespace gr::dmtfft {
namespace {

std::vector<std::uint8_t> random_octets(std::mt19937& random, std::size_t count)
{
    std::vector<std::uint8_t> bytes(count);
    std::ranges::generate(bytes, [&] { return random(); });
    return bytes;
}

int plain_product(int a, int b)
{
    int product = 0;
    for (; b != 0; b >>= 1) {
        product ^= (b & 1) * a;
        a = (a << 1) ^ (a >> 7) * 0x11d;
    }
    return product;
}

bool has_roots(const std::vector<std::uint8_t>& word, int count)
{
    for (int root = 1; count > 0; --count, root = plain_product(root, 2)) {
        int value = 0;
        for (const int byte : word) {
            value = plain_product(value, root) ^ byte;
        }
        if (value != 0) {
            return false;
        }
    }
    return true;
}

std::vector<std::uint8_t> spoiled(std::mt19937& random, std::vector<std::uint8_t> word, int errors)
{
    std::vector<int> places(word.size());
    std::iota(places.begin(), places.end(), 0);
    std::shuffle(places.begin(), places.end(), random);
    for (int i = 0; i < errors; ++i) {
        word[places[i]] ^= 1 + random() % 255;
    }
    return word;
}

} // namespace

BOOST_AUTO_TEST_SUITE(coding)

BOOST_AUTO_TEST_CASE(the_scrambler_follows_its_recurrence_and_wraps)
{
    constexpr std::size_t start = 23 + (1 << 20);
    std::vector<int> bits(23, 1);
    while (bits.size() < start + 8 * 65521) {
        bits.push_back(bits[bits.size() - 18] ^ bits[bits.size() - 23]);
    }
    constexpr std::size_t position = 3 * 65521 + 1001;
    std::vector<std::uint8_t> bytes(140000);
    scramble(bytes, position);
    int wrong = 0;
    for (std::size_t i = 0; i < 8 * bytes.size(); ++i) {
        wrong += ((bytes[i / 8] >> (i % 8)) & 1) != bits[start + (8 * position + i) % (8 * 65521)];
    }
    BOOST_TEST(wrong == 0);
    scramble(bytes, position);
    BOOST_TEST(std::ranges::count(bytes, 0) == std::ssize(bytes));
}

BOOST_AUTO_TEST_CASE(reed_solomon_has_its_roots_and_corrects_half_its_parity)
{
    for_each_instruction_set([](const char* name) {
        BOOST_TEST_INFO_SCOPE(name);
        std::mt19937 random(1);
        for (int parity = 0; parity <= 64; parity += 2) {
            const reed_solomon code(parity);
            for (const int length : { parity + 1, parity + 8, 100, 201, 254, 255 }) {
                const auto data = random_octets(random, length);
                auto word = data;
                code.encode(word);
                BOOST_TEST(std::equal(data.begin(), data.end() - parity, word.begin()));
                BOOST_TEST(has_roots(word, parity));
                for (const int errors : { 0, parity / 4, parity / 2 }) {
                    auto received = spoiled(random, word, errors);
                    BOOST_TEST(code.decode(received) == errors);
                    BOOST_TEST((received == word));
                }
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(too_many_errors_give_a_refusal_or_another_codeword)
{
    std::mt19937 random(2);
    int refusals = 0;
    for (int round = 0; round < 600; ++round) {
        const int parity = 2 << (round % 4);
        auto word = random_octets(random, 40);
        reed_solomon(parity).encode(word);
        const auto received = spoiled(random, word, parity / 2 + 1 + round % 3);
        word = received;
        const bool refused = reed_solomon(parity).decode(word) < 0;
        BOOST_TEST((refused ? word == received : has_roots(word, parity)));
        refusals += refused;
    }
    BOOST_TEST(refusals > 540);
    BOOST_CHECK_THROW(reed_solomon(3), std::invalid_argument);
    BOOST_CHECK_THROW(reed_solomon(66), std::invalid_argument);
}

BOOST_AUTO_TEST_CASE(coding_gain_grows_with_parity)
{
    BOOST_TEST(coding_gain_db(0) == 0);
    for (int parity = 4; parity <= 64; parity += 4) {
        BOOST_TEST(coding_gain_db(parity) > coding_gain_db(parity - 4));
    }
    // DSL practice credits RS(255, 239) with 3 to 4 dB.
    BOOST_TEST(std::abs(coding_gain_db(16) - 3.5) < 0.5);
}

BOOST_AUTO_TEST_CASE(interleavers_put_each_byte_where_the_rule_says)
{
    for_each_instruction_set([](const char* name) {
        BOOST_TEST_INFO_SCOPE(name);
        using mode = convolutional_interleaver::mode;
        std::mt19937 random(3);
        for (const auto& [length, depth] : { std::pair<std::size_t, std::size_t>(255, 1),
                                             { 255, 64 },
                                             { 5, 2 },
                                             { 1, 7 },
                                             { 32, 9 },
                                             { 255, 254 },
                                             { 48, 301 },
                                             { 17, 1000 } }) {
            for (const std::size_t words : { 1, 7, 16, 113, 333 }) {
                const auto plain = random_octets(random, words * length);
                std::vector<std::uint8_t> wrapped(plain.size());
                std::vector<std::uint8_t> streamed(plain.size());
                for (std::size_t i = 0; i < plain.size(); ++i) {
                    const std::size_t place = i - i % length + i % length * depth;
                    wrapped[place % plain.size()] = plain[i];
                    if (place < plain.size()) {
                        streamed[place] = plain[i];
                    }
                }
                std::vector<std::uint8_t> out(plain.size());
                interleave_frame(plain, out, length, depth);
                BOOST_TEST((out == wrapped));
                deinterleave_frame(wrapped, out, length, depth);
                BOOST_TEST((out == plain));

                convolutional_interleaver forth(length, depth, mode::interleave);
                const std::size_t cut = plain.size() / 3;
                forth.process(std::span(plain).first(cut), out);
                forth.process(std::span(plain).subspan(cut), std::span(out).subspan(cut));
                BOOST_TEST((out == streamed));
                convolutional_interleaver(length, depth, mode::deinterleave).process(out, out);
                const std::size_t delay = std::min(forth.delay(), out.size());
                BOOST_TEST(std::equal(out.begin() + delay, out.end(), plain.begin()));
            }
        }
        BOOST_CHECK_THROW(convolutional_interleaver(255, 5, mode::interleave),
                          std::invalid_argument);
    });
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::dmtfft
