// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/coding/reed_solomon.h"

#include "common/checks.h"

extern "C" {
#include <gnuradio/fec/rs.h>
}

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <memory>
#include <mutex>
#include <new>
#include <numbers>
#include <vector>

namespace gr::dmtfft {
namespace {

int checked_parity_bytes(int parity_bytes)
{
    if (parity_bytes < 0 || parity_bytes > reed_solomon::max_parity_bytes ||
        parity_bytes % 2 != 0) {
        refuse("parity_bytes is {}; it must be even, from 0 to {}",
               parity_bytes,
               reed_solomon::max_parity_bytes);
    }
    return parity_bytes;
}

//! The share of QAM points that stay wrong after decoding, when the decision boundaries lie this
//! many standard deviations away. Labels straddle bytes, so a wrong point counts as two bytes.
double residual_error_rate(double deviations, int parity_bytes)
{
    constexpr int points = reed_solomon::max_length;
    const double wrong = 2 * std::erfc(deviations / std::numbers::sqrt2);
    double chance = std::pow(1 - wrong, points);
    double rate = 0;
    for (int count = 1; count <= points; ++count) {
        chance *= wrong / (1 - wrong) * (points - count + 1) / count;
        rate += count > parity_bytes / 4 ? chance * count / points : 0;
    }
    return rate;
}

double deviations_needed(int parity_bytes)
{
    double low = 2;
    double high = 6;
    while (high - low > 1e-4) {
        const double middle = (low + high) / 2;
        (residual_error_rate(middle, parity_bytes) > 1e-7 ? low : high) = middle;
    }
    return high;
}

} // namespace

/*!
 * Division by the generator, eight bytes a step, as fast CRCs do it. The remainder is linear in
 * the data, so a step XORs one row for each byte: the parity of that byte and the zeros after it.
 */
class reed_solomon::tables
{
public:
    explicit tables(int parity_bytes)
        : d_parity_bytes(parity_bytes),
          d_words(std::bit_ceil((parity_bytes + 7U) / 8)),
          d_codec(init_rs_char(8, 0x11d, 0, 1, parity_bytes), free_rs_char),
          d_rows(step * 256 * d_words)
    {
        if (!d_codec) {
            throw std::bad_alloc();
        }
        std::vector<std::uint8_t> data(max_length - parity_bytes);
        for (std::size_t place = 0; place < step; ++place) {
            std::uint64_t* const rows = &d_rows[place * 256 * d_words];
            std::uint8_t& byte = data[data.size() - step + place];
            for (unsigned value = 1; value < 256; ++value) {
                std::uint64_t* const row = rows + value * d_words;
                const unsigned top = std::bit_floor(value);
                if (value == top) {
                    byte = value;
                    encode_rs_char(
                        d_codec.get(), data.data(), reinterpret_cast<std::uint8_t*>(row));
                    continue;
                }
                for (std::size_t i = 0; i < d_words; ++i) {
                    row[i] = rows[top * d_words + i] ^ rows[(value - top) * d_words + i];
                }
            }
            byte = 0;
        }
    }

    void parity(std::span<const std::uint8_t> data, std::uint8_t* out) const
    {
        switch (d_words) {
        case 1:
            return divide<1>(data, out);
        case 2:
            return divide<2>(data, out);
        case 4:
            return divide<4>(data, out);
        default:
            return divide<8>(data, out);
        }
    }

    int correct(std::array<std::uint8_t, max_length>& word) const
    {
        return decode_rs_char(d_codec.get(), word.data(), nullptr, 0);
    }

private:
    static constexpr std::size_t step = sizeof(std::uint64_t);

    template <std::size_t Words>
    void divide(std::span<const std::uint8_t> data, std::uint8_t* out) const
    {
        std::array<std::uint64_t, Words> remainder{};
        const auto shift_in = [&, rows = d_rows.data()](std::uint64_t bytes) {
            bytes ^= remainder[0];
            for (std::size_t i = 0; i < Words; ++i) {
                remainder[i] = i + 1 < Words ? remainder[i + 1] : 0;
            }
            for (std::size_t place = 0; place < step; ++place) {
                const std::size_t row = place * 256 + ((bytes >> (8 * place)) & 255);
                for (std::size_t i = 0; i < Words; ++i) {
                    remainder[i] ^= rows[row * Words + i];
                }
            }
        };
        // Leading zeros change nothing, so they fill up the first step.
        const std::size_t odd = data.size() % step;
        std::uint64_t bytes = 0;
        for (std::size_t i = 0; i < odd; ++i) {
            bytes = (bytes >> 8) | (std::uint64_t{ data[i] } << 56);
        }
        shift_in(bytes);
        for (std::size_t i = odd; i < data.size(); i += step) {
            std::memcpy(&bytes, &data[i], step);
            shift_in(bytes);
        }
        const auto result = remainder;
        std::memcpy(out, result.data(), d_parity_bytes);
    }

    std::size_t d_parity_bytes;
    std::size_t d_words; //!< in a row
    std::unique_ptr<void, void (*)(void*)> d_codec;
    std::vector<std::uint64_t> d_rows;
};

reed_solomon::reed_solomon(int parity_bytes) : d_parity_bytes(checked_parity_bytes(parity_bytes))
{
    static std::mutex mutex;
    static std::array<std::unique_ptr<const tables>, max_parity_bytes + 1> shared;
    const std::lock_guard lock(mutex);
    if (parity_bytes > 0 && !shared[parity_bytes]) {
        shared[parity_bytes] = std::make_unique<const tables>(parity_bytes);
    }
    d_tables = shared[parity_bytes].get();
}

void reed_solomon::encode(std::span<std::uint8_t> codeword) const
{
    if (d_tables != nullptr) {
        in_range<std::size_t>("a codeword's length", codeword.size(), d_parity_bytes, max_length);
        const std::size_t data_bytes = codeword.size() - d_parity_bytes;
        d_tables->parity(codeword.first(data_bytes), &codeword[data_bytes]);
    }
}

bool reed_solomon::is_codeword(std::span<const std::uint8_t> word) const
{
    std::array<std::uint8_t, max_parity_bytes> parity;
    d_tables->parity(word.first(word.size() - d_parity_bytes), parity.data());
    return std::memcmp(parity.data(), word.last(d_parity_bytes).data(), d_parity_bytes) == 0;
}

int reed_solomon::decode(std::span<std::uint8_t> codeword) const
{
    if (d_tables == nullptr) {
        return 0;
    }
    if (std::ssize(codeword) < d_parity_bytes || std::ssize(codeword) > max_length) {
        return -1;
    }
    if (is_codeword(codeword)) {
        return 0;
    }
    std::array<std::uint8_t, max_length> full{};
    const auto word = std::span(full).last(codeword.size());
    std::ranges::copy(codeword, word.begin());
    const int corrected = d_tables->correct(full);
    // The check also catches a correction among the zeros that were never sent.
    if (corrected <= 0 || 2 * corrected > d_parity_bytes || !is_codeword(word)) {
        return -1;
    }
    std::ranges::copy(word, codeword.begin());
    return corrected;
}

double coding_gain_db(int parity_bytes)
{
    static const auto gains = [] {
        std::array<double, reed_solomon::max_parity_bytes / 4 + 1> by_points{};
        const double uncoded = deviations_needed(0);
        for (int points = 0; points < std::ssize(by_points); ++points) {
            by_points[points] = 20 * std::log10(uncoded / deviations_needed(4 * points));
        }
        return by_points;
    }();
    return gains[checked_parity_bytes(parity_bytes) / 4];
}

} // namespace gr::dmtfft
