// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/coding/reed_solomon.h"

#include "common/checks.h"
#include "modem/coding/coding_kernels.h"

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

using coding_kernels::block_bytes;
constexpr int field_polynomial = 0x11d;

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

int field_product(int a, int b)
{
    int product = 0;
    for (; b != 0; b >>= 1) {
        product ^= (b & 1) * a;
        a = (a << 1) ^ (a >> 7) * field_polynomial;
    }
    return product;
}

int field_power(int base, std::size_t exponent)
{
    int power = 1;
    for (; exponent != 0; exponent >>= 1, base = field_product(base, base)) {
        power = (exponent & 1) != 0 ? field_product(power, base) : power;
    }
    return power;
}

//! The roots alpha^0 to alpha^63, in groups of 16.
const auto& all_roots()
{
    static const auto groups = [] {
        std::vector<coding_kernels::root_powers> made(reed_solomon::max_parity_bytes / block_bytes);
        for (std::size_t root = 0; root < reed_solomon::max_parity_bytes; ++root) {
            const auto fill = [root](coding_kernels::multipliers& by, std::size_t exponent) {
                const int factor = field_power(2, root * exponent);
                for (int nibble = 0; nibble < 16; ++nibble) {
                    by.low[root % block_bytes][nibble] = field_product(factor, nibble);
                    by.high[root % block_bytes][nibble] = field_product(factor, nibble << 4);
                }
            };
            auto& group = made[root / block_bytes];
            for (std::size_t i = 0; i < group.of_block.size(); ++i) {
                fill(group.of_block[i], i * block_bytes);
            }
            for (std::size_t i = 0; i < group.of_fold.size(); ++i) {
                fill(group.of_fold[i], block_bytes >> (i + 1));
            }
        }
        return made;
    }();
    return groups;
}

//! The parity of data that is 1 at this root and 0 at the others: Lagrange's polynomial, times the
//! root to the power by which the parity shifts the data.
std::vector<int> parity_for_root(std::size_t root, std::size_t parity_bytes)
{
    const int own = field_power(2, root);
    std::vector<int> parity{ field_power(own, parity_bytes) };
    int divisor = 1;
    for (std::size_t other = 0; other < parity_bytes; ++other) {
        if (other != root) {
            const int zero = field_power(2, other);
            parity.push_back(0);
            for (std::size_t i = parity.size() - 1; i > 0; --i) {
                parity[i] ^= field_product(parity[i - 1], zero);
            }
            divisor = field_product(divisor, own ^ zero);
        }
    }
    for (int& byte : parity) {
        byte = field_product(byte, field_power(divisor, 254));
    }
    return parity;
}

} // namespace

/*!
 * A codeword is zero at every root. Checking and encoding therefore both start from a polynomial's
 * values there, which vectorise where a division by the generator does not. The parity is linear
 * in those of the data.
 */
class reed_solomon::tables
{
public:
    explicit tables(int parity_bytes)
        : d_parity_bytes(parity_bytes),
          d_groups((d_parity_bytes + block_bytes - 1) / block_bytes),
          d_codec(init_rs_char(8, field_polynomial, 0, 1, parity_bytes), free_rs_char),
          d_parity(d_groups * d_parity_bytes)
    {
        if (!d_codec) {
            throw std::bad_alloc();
        }
        for (std::size_t root = 0; root < d_parity_bytes; ++root) {
            const std::vector<int> unit = parity_for_root(root, d_parity_bytes);
            for (std::size_t i = 0; i < d_parity_bytes; ++i) {
                auto& rows = d_parity[i / block_bytes * d_parity_bytes + root];
                for (int nibble = 0; nibble < 16; ++nibble) {
                    rows.low[nibble][i % block_bytes] = field_product(unit[i], nibble);
                    rows.high[nibble][i % block_bytes] = field_product(unit[i], nibble << 4);
                }
            }
        }
    }

    bool is_codeword(std::span<const std::uint8_t> word) const
    {
        return std::memcmp(at_roots(word).data(), root_values{}.data(), d_parity_bytes) == 0;
    }

    void parity(std::span<const std::uint8_t> data, std::uint8_t* out) const
    {
        using pair = std::array<std::uint64_t, 2>;
        const root_values values = at_roots(data);
        for (std::size_t first = 0; first < d_parity_bytes; first += block_bytes) {
            const auto* const rows = &d_parity[first / block_bytes * d_parity_bytes];
            pair sum{};
            for (std::size_t root = 0; root < d_parity_bytes; ++root) {
                const auto low = std::bit_cast<pair>(rows[root].low[values[root] & 15]);
                const auto high = std::bit_cast<pair>(rows[root].high[values[root] >> 4]);
                sum = { sum[0] ^ low[0] ^ high[0], sum[1] ^ low[1] ^ high[1] };
            }
            std::memcpy(out + first, sum.data(), std::min(block_bytes, d_parity_bytes - first));
        }
    }

    int correct(std::array<std::uint8_t, max_length>& word) const
    {
        return decode_rs_char(d_codec.get(), word.data(), nullptr, 0);
    }

private:
    using root_values = std::array<std::uint8_t, max_parity_bytes>;

    root_values at_roots(std::span<const std::uint8_t> polynomial) const
    {
        root_values values{};
        for (std::size_t group = 0; group < d_groups; ++group) {
            std::ranges::copy(coding_kernels::evaluate(polynomial, all_roots()[group]),
                              &values[group * block_bytes]);
        }
        return values;
    }

    std::size_t d_parity_bytes;
    std::size_t d_groups;
    std::unique_ptr<void, void (*)(void*)> d_codec;
    //! For each 16 bytes of parity and each root, what each nibble of the value there adds.
    std::vector<coding_kernels::multipliers> d_parity;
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

int reed_solomon::decode(std::span<std::uint8_t> codeword) const
{
    if (d_tables == nullptr) {
        return 0;
    }
    if (std::ssize(codeword) < d_parity_bytes || std::ssize(codeword) > max_length) {
        return -1;
    }
    if (d_tables->is_codeword(codeword)) {
        return 0;
    }
    std::array<std::uint8_t, max_length> full{};
    const auto word = std::span(full).last(codeword.size());
    std::ranges::copy(codeword, word.begin());
    const int corrected = d_tables->correct(full);
    // The check also catches a correction among the zeros that were never sent.
    if (corrected <= 0 || 2 * corrected > d_parity_bytes || !d_tables->is_codeword(word)) {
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
