// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/mapping/word_codec.h"

#include "common/checks.h"
#include "modem/coding/ldpc.h"
#include "modem/coding/scrambler.h"
#include "modem/mapping/point_mapper_kernels.h"

#include <functional>
#include <utility>

namespace gr::dmtfft {
namespace {

static_assert(max_word_coded_bits == ldpc_max_coded_bits);

std::size_t all_bits(const size_histogram& sizes)
{
    std::size_t bits = 0;
    for (std::size_t size = 1; size < sizes.size(); ++size) {
        bits += size * sizes[size];
    }
    return bits;
}

} // namespace

int word_coded_bits(const size_histogram& sizes, code_choice code)
{
    int bits = 0;
    for (int size = 1; size <= max_constellation_bits; ++size) {
        bits += sizes[size] * code.coded_bits_of(size);
    }
    return bits;
}

std::size_t word_message_bytes(std::size_t coded_bits, int rate)
{
    const std::size_t bytes = coded_bits * rate / uncoded_rate / 8;
    return rate == uncoded_rate || 8 * bytes >= ldpc_min_message_bits ? bytes : 0;
}

std::size_t word_data_bytes(const size_histogram& sizes, code_choice code)
{
    const std::size_t coded_bits = word_coded_bits(sizes, code);
    return word_message_bytes(coded_bits, code.rate) + (all_bits(sizes) - coded_bits) / 8;
}

class word_codec::implementation
{
public:
    void configure(std::span<const std::uint8_t> bits, code_choice code)
    {
        code.validate();
        in_range<std::size_t>(
            "the number of points in a word", bits.size(), 0, max_word_coded_bits);
        size_histogram sizes{};
        for (auto run = bits.begin(); run != bits.end();) {
            const int size =
                in_range<int>("a point's number of bits", *run, 1, max_constellation_bits);
            const auto end =
                std::find_if(run, bits.end(), [size](int other) { return other != size; });
            sizes[size] += static_cast<int>(end - std::exchange(run, end));
        }
        const std::size_t coded_bits = in_range("the number of coded bits in a word",
                                                word_coded_bits(sizes, code),
                                                0,
                                                max_word_coded_bits);
        d_shape = { 8 * word_message_bytes(coded_bits, code.rate), coded_bits };
        d_has_code = code.rate != uncoded_rate && d_shape.message_bits > 0;
        d_uncoded_bytes = (all_bits(sizes) - coded_bits) / 8;
        d_mapper.configure(bits, sizes, code);
        d_llrs.resize(coded_bits + point_mapper::slack);
        d_uncoded.resize(d_uncoded_bytes + 1 + point_mapper::slack);
        d_coded.resize(coded_bytes() + point_mapper::slack);
        d_decisions.resize(d_coded.size());
        // Repeated bits would otherwise make a periodic signal. Without a code the bits are the
        // caller's, in order, and this could undo the caller's scrambling.
        d_whitening.assign(d_coded.size(), 0);
        if (code.rate != uncoded_rate) {
            scramble(d_whitening, 0);
        }
    }

    std::size_t points() const { return d_mapper.points(); }
    std::size_t data_bytes() const { return message_bytes() + d_uncoded_bytes; }

    void encode(std::span<const std::uint8_t> bytes, std::span<cfloat> points)
    {
        check_sizes(bytes.size(), points.size());
        encode_message(bytes.first(message_bytes()));
        std::ranges::copy(bytes.subspan(message_bytes()), d_uncoded.begin());
        d_uncoded[d_uncoded_bytes] = 0;
        d_mapper.map(d_coded.data(), d_uncoded.data(), points.data());
    }

    word_result decode(std::span<const cfloat> points,
                       std::span<const float> snr,
                       std::span<std::uint8_t> bytes,
                       std::span<cfloat> reference)
    {
        check_sizes(bytes.size(), points.size());
        check_one_per_point("SNRs", snr.size(), points.size());
        if (!reference.empty()) {
            check_one_per_point("reference points", reference.size(), points.size());
        }
        // Without a code only signs count, and none may round to 0.
        const float steps = d_has_code ? ldpc_llr_steps : 1e12F;
        d_mapper.demap(points.data(), snr.data(), steps, d_llrs.data());
        decide_and_flip(d_llrs.data(), d_shape.coded_bits, d_whitening.data(), d_decisions.data());

        const auto message = bytes.first(message_bytes());
        word_result result{ .converged = true };
        if (d_has_code) {
            const ldpc_result decoded =
                d_decoder.decode(d_shape, std::span(d_llrs).first(d_shape.coded_bits), message);
            result = { .converged = decoded.converged, .iterations = decoded.iterations };
        } else {
            std::copy_n(d_decisions.begin(), message.size(), message.begin());
        }
        if (result.converged) {
            encode_message(message);
        }
        if (result.converged && d_has_code) {
            result.raw_errors =
                differing_bits(d_coded.data(), d_decisions.data(), d_shape.coded_bits);
            result.raw_bits = static_cast<int>(d_shape.coded_bits);
        }
        if (d_uncoded_bytes == 0 && reference.empty()) {
            return result;
        }
        d_mapper.slice((result.converged ? d_coded : d_decisions).data(),
                       d_uncoded.data(),
                       reference.empty() ? nullptr : reference.data());
        std::copy_n(d_uncoded.begin(), d_uncoded_bytes, bytes.subspan(message.size()).begin());
        return result;
    }

private:
    std::size_t message_bytes() const { return d_shape.message_bits / 8; }
    std::size_t coded_bytes() const { return (d_shape.coded_bits + 7) / 8; }

    void check_sizes(std::size_t bytes, std::size_t points) const
    {
        if (bytes != data_bytes() || points != d_mapper.points()) {
            refuse("there are {} bytes and {} points; this word has {} and {}",
                   bytes,
                   points,
                   data_bytes(),
                   d_mapper.points());
        }
    }

    void encode_message(std::span<const std::uint8_t> message)
    {
        const auto coded = std::span(d_coded).first(coded_bytes());
        if (d_has_code) {
            d_encoder.encode(d_shape, message, coded);
        } else {
            std::fill(std::ranges::copy(message, coded.begin()).out, coded.end(), 0);
        }
        std::transform(
            coded.begin(), coded.end(), d_whitening.begin(), coded.begin(), std::bit_xor{});
    }

    ldpc_shape d_shape{};
    bool d_has_code = false;
    std::size_t d_uncoded_bytes = 0;
    ldpc_encoder d_encoder;
    ldpc_decoder d_decoder;
    point_mapper d_mapper;
    std::vector<std::int8_t> d_llrs;
    std::vector<std::uint8_t> d_coded; //!< whitened, as on the line
    std::vector<std::uint8_t> d_decisions;
    std::vector<std::uint8_t> d_whitening;
    std::vector<std::uint8_t> d_uncoded;
};

word_codec::word_codec() : d_implementation(std::make_unique<implementation>())
{
    configure({}, {});
}
word_codec::word_codec(word_codec&&) noexcept = default;
word_codec& word_codec::operator=(word_codec&&) noexcept = default;
word_codec::~word_codec() = default;

void word_codec::configure(std::span<const std::uint8_t> bits_of_each_point, code_choice code)
{
    d_implementation->configure(bits_of_each_point, code);
}

std::size_t word_codec::points() const { return d_implementation->points(); }
std::size_t word_codec::data_bytes() const { return d_implementation->data_bytes(); }

void word_codec::encode(std::span<const std::uint8_t> bytes, std::span<cfloat> points)
{
    d_implementation->encode(bytes, points);
}

word_result word_codec::decode(std::span<const cfloat> points,
                               std::span<const float> snr,
                               std::span<std::uint8_t> bytes,
                               std::span<cfloat> reference)
{
    return d_implementation->decode(points, snr, bytes, reference);
}

} // namespace gr::dmtfft
