// SPDX-License-Identifier: GPL-3.0-or-later
// For the LDPC tests and benchmark: a fast Gaussian channel, and other people's codes as
// yardsticks.
#pragma once

#include "modem/coding/ldpc.h"

#include <boost/math/distributions/normal.hpp>

#include <cmath>
#include <cstring>
#include <fstream>
#include <random>
#include <sstream>
#include <string>

namespace gr::dmtfft::ldpc::harness {

using bytes = std::vector<std::uint8_t>;
using ratios = std::vector<std::int8_t>;

//! Of binary signals in white noise.
inline double information_at(double es_n0_db)
{
    const double mean = 4 * std::pow(10, es_n0_db / 10);
    constexpr double step = 0.05;
    double lost = 0;
    for (int i = -200; i <= 200; ++i) {
        const double x = i * step;
        lost += std::exp(-x * x / 2) * std::log2(1 + std::exp(-mean - x * std::sqrt(2 * mean)));
    }
    return 1 - lost * step / std::sqrt(2 * M_PI);
}

inline double es_n0_db_for(double information)
{
    double low = -40, high = 15;
    while (high - low > 1e-4) {
        const double middle = (low + high) / 2;
        (information_at(middle) < information ? low : high) = middle;
    }
    return high;
}

inline double threshold_db(ldpc_shape shape)
{
    return es_n0_db_for(ldpc_required_information(shape));
}

//! Binary signals in white noise, drawn from a table of the quantised ratio's quantiles.
class gaussian_channel
{
public:
    explicit gaussian_channel(double es_n0_db, std::uint64_t seed = 1)
        : d_random(seed), d_ratio(ratio_at(es_n0_db)), d_quantiles(cells)
    {
        auto next = d_quantiles.begin();
        for (int value = -127; value <= 127; ++value) {
            const double below = value == 127 ? 1 : cdf(d_ratio, value + 0.5);
            const auto end = d_quantiles.begin() + std::lround(below * cells);
            std::fill(next, end, value);
            next = end;
        }
    }

    bytes random_bytes(std::size_t count)
    {
        bytes drawn(count + 8);
        for (std::size_t i = 0; i < count; i += 8) {
            const std::uint64_t word = d_random();
            std::memcpy(&drawn[i], &word, 8);
        }
        drawn.resize(count);
        return drawn;
    }

    ratios pass(std::span<const std::uint8_t> coded, std::size_t bits)
    {
        ratios llrs(bits + 3);
        for (std::size_t first = 0; first < bits; first += 4) {
            const std::uint64_t word = d_random();
            const int sent = coded[first / 8] >> first % 8;
            for (std::size_t i = 0; i < 4; ++i) {
                const std::size_t cell = word >> 16 * i & (cells - 1);
                const int sign = 1 - 2 * (sent >> i & 1);
                llrs[first + i] =
                    static_cast<std::int8_t>(sign * (cell == 0 ? far_tail() : d_quantiles[cell]));
            }
        }
        llrs.resize(bits);
        return llrs;
    }

private:
    static constexpr std::size_t cells = 1 << 16;

    static boost::math::normal ratio_at(double es_n0_db)
    {
        const double mean = 4 * std::pow(10, es_n0_db / 10);
        return { ldpc_llr_steps * mean, ldpc_llr_steps * std::sqrt(2 * mean) };
    }

    //! The worst cell is drawn exactly, as error floors come from it.
    std::int8_t far_tail()
    {
        const double share = (static_cast<double>(d_random()) + 1) * 0x1p-64 / cells;
        return static_cast<std::int8_t>(
            std::clamp(std::round(quantile(d_ratio, share)), -127.0, 127.0));
    }

    std::mt19937_64 d_random;
    boost::math::normal d_ratio;
    ratios d_quantiles;
};

struct tally {
    long words = 0;
    long lost = 0;
    long unnoticed = 0; //!< lost, and yet converged
    long iterations = 0;

    void add(ldpc_result result, bool right)
    {
        ++words;
        lost += !(right && result.converged);
        unnoticed += !right && result.converged;
        iterations += result.iterations;
    }
    double lost_share() const { return static_cast<double>(lost) / static_cast<double>(words); }
    double mean_iterations() const
    {
        return static_cast<double>(iterations) / static_cast<double>(words);
    }
};

//! Sends random messages until either count is reached.
inline tally send_words(ldpc_shape shape, double es_n0_db, long words, long lost)
{
    gaussian_channel channel(es_n0_db);
    ldpc_encoder encoder;
    ldpc_decoder decoder;
    bytes coded((shape.coded_bits + 7) / 8), decoded(shape.message_bits / 8);
    tally sum;
    while (sum.words < words && sum.lost < lost) {
        const bytes message = channel.random_bytes(decoded.size());
        encoder.encode(shape, message, coded);
        const auto result = decoder.decode(shape, channel.pass(coded, shape.coded_bits), decoded);
        sum.add(result, decoded == message);
    }
    return sum;
}

//! A code whose message comes first. Bits from there to the first parity column are known zeros.
struct yardstick {
    matrix checks;
    ldpc_shape shape{};
    std::size_t punctured_bits = 0;
};

//! Sends the word of zeros, which is fair because the decoder is symmetric and a tie counts as
//! lost.
inline tally send_words(const yardstick& code,
                        double es_n0_db,
                        long words,
                        long lost,
                        int max_iterations = ldpc_decoder::default_iterations)
{
    gaussian_channel channel(es_n0_db);
    layered_decoder decoder;
    const auto [message_bits, coded_bits] = code.shape;
    const std::size_t first_parity =
        (code.checks.columns - code.checks.rows()) * code.checks.lifting;
    const bytes zeros(coded_bits / 8 + 1);
    tally sum;
    while (sum.words < words && sum.lost < lost) {
        ratios word = channel.pass(zeros, coded_bits);
        word.insert(word.begin(), code.punctured_bits, 0);
        word.insert(word.begin() + message_bits, first_parity - message_bits, 127);
        word.resize(code.checks.columns * code.checks.lifting);
        ldpc_result result = decoder.decode(code.checks, word, max_iterations);
        const bool right = std::ranges::min(decoder.totals().first(message_bits)) > 0;
        result.converged |= right;
        sum.add(result, right);
    }
    return sum;
}

//! The rows of numbers in a file of DMTFFT_TEST_DATA/ldpc, from a heading to the next.
inline std::vector<std::vector<double>> read_numbers(const std::string& name,
                                                     const std::string& heading = "#")
{
    const char* const directory = std::getenv("DMTFFT_TEST_DATA");
    const std::string path = std::string(directory ? directory : ".") + "/ldpc/" + name;
    std::ifstream file(path);
    std::vector<std::vector<double>> rows;
    bool found = false;
    for (std::string line; std::getline(file, line) && (rows.empty() || !line.starts_with('#'));) {
        found = found || line.starts_with(heading);
        std::istringstream fields(line);
        if (std::vector<double> row(std::istream_iterator<double>(fields), {});
            found && !row.empty()) {
            rows.push_back(row);
        }
    }
    if (rows.empty()) {
        throw std::runtime_error("cannot read " + path);
    }
    return rows;
}

inline yardstick wifi_648_rate_5_6()
{
    yardstick code{ { .lifting = 27, .columns = 24, .core_rows = 4 }, { 540, 648 } };
    for (const auto& row : read_numbers("wifi_80211n.txt", "# n=648 rate=5/6")) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            if (row[column] >= 0) {
                code.checks.circulants.push_back({ static_cast<std::uint16_t>(column),
                                                   static_cast<std::uint16_t>(row[column]) });
            }
        }
        code.checks.end_row();
    }
    return code;
}

//! The 5G NR code of a shape, as TS 38.212 chooses it: up to 8448 bits, or 3840 below rate 1/3.
inline yardstick nr_code(ldpc_shape shape)
{
    const auto [k, n] = shape;
    const bool second = k <= 292 || (k <= 3840 && 100 * k <= 67 * n) || 4 * k <= n;
    const std::size_t message_columns = second ? 10 : 22;
    const std::size_t filled = !second || k > 640 ? message_columns : k > 560 ? 9 : k > 192 ? 8 : 6;
    std::size_t lifting = 384, set = 1;
    constexpr std::array<std::size_t, 8> factors{ 2, 3, 5, 7, 9, 11, 13, 15 };
    for (std::size_t index = 0; index < factors.size(); ++index) {
        for (std::size_t size = factors[index]; size < lifting; size *= 2) {
            if (size * filled >= k) {
                lifting = size;
                set = index;
            }
        }
    }
    const std::size_t rows = std::max<std::size_t>((n - k + 3 * lifting - 1) / lifting, 4);
    yardstick code{ { .lifting = lifting, .columns = message_columns + rows, .core_rows = 4 },
                    shape,
                    2 * lifting };
    const auto entries = read_numbers(second ? "nr_bg2.txt" : "nr_bg1.txt");
    if (k > message_columns * lifting || static_cast<double>(rows) > entries.back()[0] + 1) {
        throw std::invalid_argument("NR has no code of this shape");
    }
    for (std::size_t row = 0; row < rows; ++row) {
        for (const auto& entry : entries) {
            if (static_cast<std::size_t>(entry[0]) == row) {
                const auto shift = static_cast<std::size_t>(entry[2 + set]) % lifting;
                code.checks.circulants.push_back(
                    { static_cast<std::uint16_t>(entry[1]), static_cast<std::uint16_t>(shift) });
            }
        }
        code.checks.end_row();
    }
    return code;
}

} // namespace gr::dmtfft::ldpc::harness
