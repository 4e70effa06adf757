// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmtfft/coding_blocks.h>

#include "blocks/message_fields.h"
#include "blocks/stages/stage_block.h"
#include "common/checks.h"
#include "modem/coding/interleaver.h"
#include "modem/coding/ldpc.h"
#include "modem/coding/reed_solomon.h"

#include <atomic>
#include <utility>
#include <vector>

namespace gr::dmtfft {
namespace {

//! Turns whole words of one length into words of bytes.
template <typename In>
class codeword_stage : public stateful_stage
{
public:
    void forecast(int noutput_items, gr_vector_int& required) override
    {
        stateful_stage::forecast(noutput_items, required);
        required[0] *= d_in_items;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const bool ending = input_exhausted(*this, ninput_items[0]);
        const std::size_t least = ending && !d_filled.empty() ? 1 : d_in_items;
        read_tags(ninput_items[0]);
        auto in = item<In>(input_items[0], ninput_items[0]);
        const std::uint64_t end = nitems_read(0) + in.size();
        int produced = 0;
        for (; produced + d_out_bytes <= noutput_items; produced += d_out_bytes) {
            in = in.last(end - next_word(end - in.size(), end));
            if (in.size() < least) {
                break;
            }
            const std::uint64_t first = end - in.size();
            const std::uint64_t output = nitems_written(0) + produced;
            auto word = in.first(std::min<std::size_t>(in.size(), d_in_items));
            in = in.subspan(word.size());
            if (word.size() < d_filled.size()) {
                std::fill(std::ranges::copy(word, d_filled.begin()).out, d_filled.end(), 0);
                word = d_filled;
            }
            if (!convert(
                    word,
                    item<std::uint8_t>(output_items[0], d_out_bytes, produced / d_out_bytes))) {
                ++d_uncorrectable;
                add_item_tag(0, output, d_key, pmt::from_long(d_out_bytes));
            }
            tag_word(first, output);
        }
        consume_each(ninput_items[0] - static_cast<int>(in.size()));
        return produced == 0 && ending ? WORK_DONE : produced;
    }

protected:
    enum class last_word { filled, dropped }; //!< if it is incomplete

    codeword_stage(int in_items, int out_bytes, last_word last, bool pass_tags)
        : stateful_stage({ .pass = pass_tags, .realigns = last == last_word::dropped }),
          d_in_items(in_items),
          d_out_bytes(out_bytes),
          d_filled(last == last_word::filled ? in_items : 0)
    {
        set_relative_rate(d_out_bytes, d_in_items);
        set_output_multiple(d_out_bytes);
    }

    //! Returns false for a word that cannot be corrected.
    virtual bool convert(std::span<const In> in, std::span<std::uint8_t> out) = 0;
    void reset() override
    {
        d_uncorrectable = 0;
        d_word_start = 0;
        d_jumped_to.reset();
    }

    std::atomic<std::uint64_t> d_uncorrectable = 0;

private:
    //! Where the next word starts, or `end`. A jump of the stream drops the words that it breaks.
    std::uint64_t next_word(std::uint64_t first, std::uint64_t end)
    {
        d_word_start = d_jumped_to ? d_word_start : first;
        while (const auto jump = take_realignment(d_word_start + d_in_items)) {
            const std::uint64_t word = (jump->index + d_in_items - 1) / d_in_items;
            d_word_start = jump->item + (word * d_in_items - jump->index);
            d_jumped_to = word * d_out_bytes;
        }
        return std::min(d_word_start, end);
    }

    void tag_word(std::uint64_t first, std::uint64_t output)
    {
        if (const auto index = std::exchange(d_jumped_to, std::nullopt)) {
            add_item_tag(0, output, d_keys.realign, from_count(*index));
        }
        constexpr int items_per_byte = std::is_same_v<In, float> ? 8 : 1;
        forward_tags(first + d_in_items, [&](std::uint64_t input) {
            const std::uint64_t byte = (input - std::min(input, first)) / items_per_byte;
            return output + std::min<std::uint64_t>(byte, d_out_bytes - 1);
        });
    }

    const pmt::pmt_t d_key = pmt::mp("uncorrectable");
    int d_in_items;
    int d_out_bytes;
    std::vector<In> d_filled;
    std::uint64_t d_word_start = 0;           //!< in the input
    std::optional<std::uint64_t> d_jumped_to; //!< that word's index in the sender's data
};

int reed_solomon_data_bytes(int parity_bytes, int length)
{
    const reed_solomon checked(parity_bytes);
    return in_range("length", length, parity_bytes + 1, reed_solomon::max_length) - parity_bytes;
}

class reed_solomon_encoder_impl final : public reed_solomon_encoder_bb,
                                        public codeword_stage<std::uint8_t>
{
public:
    reed_solomon_encoder_impl(int parity_bytes, int length, bool pass_tags)
        : gr::block("reed_solomon_encoder_bb", one_port<std::uint8_t>(), one_port<std::uint8_t>()),
          codeword_stage(
              reed_solomon_data_bytes(parity_bytes, length), length, last_word::filled, pass_tags),
          d_code(parity_bytes)
    {
    }

private:
    bool convert(std::span<const std::uint8_t> in, std::span<std::uint8_t> out) override
    {
        std::fill(std::ranges::copy(in, out.begin()).out, out.end(), 0);
        d_code.encode(out);
        return true;
    }

    reed_solomon d_code;
};

class reed_solomon_decoder_impl final : public reed_solomon_decoder_bb,
                                        public codeword_stage<std::uint8_t>
{
public:
    reed_solomon_decoder_impl(int parity_bytes, int length, bool pass_tags)
        : gr::block("reed_solomon_decoder_bb", one_port<std::uint8_t>(), one_port<std::uint8_t>()),
          codeword_stage(
              length, reed_solomon_data_bytes(parity_bytes, length), last_word::dropped, pass_tags),
          d_code(parity_bytes),
          d_word(length)
    {
    }

    std::uint64_t corrected_bytes() const override { return d_corrected; }
    std::uint64_t uncorrectable_codewords() const override { return d_uncorrectable; }

private:
    bool convert(std::span<const std::uint8_t> in, std::span<std::uint8_t> out) override
    {
        std::ranges::copy(in, d_word.begin());
        const int corrected = d_code.decode(d_word);
        std::copy_n(d_word.begin(), out.size(), out.begin());
        d_corrected += std::max(corrected, 0);
        return corrected >= 0;
    }

    void reset() override
    {
        codeword_stage::reset();
        d_corrected = 0;
    }

    reed_solomon d_code;
    std::vector<std::uint8_t> d_word;
    std::atomic<std::uint64_t> d_corrected = 0;
};

//! Refuses in the blocks' own terms, which are bytes.
ldpc_shape ldpc_shape_in_bytes(int message_bytes, int length)
{
    const std::size_t message_bits = 8 * in_range<int>("message_bytes",
                                                       message_bytes,
                                                       ldpc_min_message_bits / 8,
                                                       ldpc_max_message_bits / 8);
    const auto least = static_cast<int>((ldpc_min_coded_bits(message_bits) + 7) / 8);
    return { message_bits,
             8 * static_cast<std::size_t>(
                     in_range<int>("length", length, least, ldpc_max_coded_bits / 8)) };
}

class ldpc_encoder_impl final : public ldpc_encoder_bb, public codeword_stage<std::uint8_t>
{
public:
    ldpc_encoder_impl(ldpc_shape shape, bool pass_tags)
        : gr::block("ldpc_encoder_bb", one_port<std::uint8_t>(), one_port<std::uint8_t>()),
          codeword_stage(
              shape.message_bits / 8, shape.coded_bits / 8, last_word::filled, pass_tags),
          d_shape(shape)
    {
    }

private:
    bool convert(std::span<const std::uint8_t> in, std::span<std::uint8_t> out) override
    {
        d_encoder.encode(d_shape, in, out);
        return true;
    }

    ldpc_shape d_shape;
    ldpc_encoder d_encoder;
};

class ldpc_decoder_impl final : public ldpc_decoder_fb, public codeword_stage<float>
{
public:
    ldpc_decoder_impl(ldpc_shape shape, int max_iterations, bool pass_tags)
        : gr::block("ldpc_decoder_fb", one_port<float>(), one_port<std::uint8_t>()),
          codeword_stage(shape.coded_bits, shape.message_bits / 8, last_word::dropped, pass_tags),
          d_shape(shape),
          d_decoder(max_iterations),
          d_llrs(shape.coded_bits)
    {
    }

    std::uint64_t uncorrectable_codewords() const override { return d_uncorrectable; }
    double mean_iterations() const override
    {
        return static_cast<double>(d_iterations) /
               static_cast<double>(std::max<std::uint64_t>(d_words, 1));
    }

private:
    bool convert(std::span<const float> in, std::span<std::uint8_t> out) override
    {
        ldpc::quantize(in, -ldpc_llr_steps, d_llrs);
        const ldpc_result result = d_decoder.decode(d_shape, d_llrs, out);
        d_iterations += result.iterations;
        ++d_words;
        return result.converged;
    }

    void reset() override
    {
        codeword_stage::reset();
        d_iterations = 0;
        d_words = 0;
    }

    ldpc_shape d_shape;
    ldpc_decoder d_decoder;
    std::vector<std::int8_t> d_llrs;
    std::atomic<std::uint64_t> d_iterations = 0;
    std::atomic<std::uint64_t> d_words = 0;
};

class interleaver_impl final : public interleaver_bb, public stateful_stage
{
public:
    interleaver_impl(int depth, int length, bool pass_tags)
        : gr::block("interleaver_bb", one_port<std::uint8_t>(), one_port<std::uint8_t>()),
          stateful_stage({ .pass = pass_tags }),
          d_interleaver(length, depth, convolutional_interleaver::mode::interleave)
    {
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (ninput_items[0] == 0 && input_exhausted(*this, 0)) {
            const auto out =
                item<std::uint8_t>(output_items[0], std::min<std::size_t>(noutput_items, d_held));
            std::ranges::fill(out, 0);
            d_interleaver.process(out, out);
            d_held -= out.size();
            return out.empty() ? WORK_DONE : static_cast<int>(out.size());
        }
        const int count = std::min(noutput_items, ninput_items[0]);
        read_tags(count);
        forward_tags(nitems_read(0) + count, [this](std::uint64_t input) {
            const std::uint64_t ahead = input - nitems_read(0);
            return nitems_written(0) + ahead + d_interleaver.wait(ahead);
        });
        d_interleaver.process(item<std::uint8_t>(input_items[0], count),
                              item<std::uint8_t>(output_items[0], count));
        d_held = count > 0 ? d_interleaver.delay() : d_held;
        consume_each(count);
        return count;
    }

private:
    void reset() override
    {
        d_interleaver.reset();
        d_held = 0;
    }

    convolutional_interleaver d_interleaver;
    std::size_t d_held = 0;
};

class deinterleaver_impl final : public deinterleaver_bb, public stateful_stage
{
public:
    deinterleaver_impl(int depth, int length, bool pass_tags)
        : gr::block("deinterleaver_bb", one_port<std::uint8_t>(), one_port<std::uint8_t>()),
          stateful_stage({ .pass = pass_tags, .realigns = true }),
          d_interleaver(length, depth, convolutional_interleaver::mode::deinterleave)
    {
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (ninput_items[0] == 0 && input_exhausted(*this, 0)) {
            return WORK_DONE;
        }
        const int count = std::min(noutput_items, ninput_items[0]);
        read_tags(count);
        auto in = item<std::uint8_t>(input_items[0], count);
        auto out = item<std::uint8_t>(output_items[0], count);
        const std::uint64_t end = nitems_read(0) + count;
        while (!in.empty()) {
            const std::uint64_t input = end - in.size();
            while (const auto jump = take_realignment(input + 1)) {
                restart(jump->index);
                d_jumped_to = jump->index;
            }
            const auto jump = peek_realignment(end);
            const auto run = in.first((jump ? jump->item : end) - input);
            out = out.subspan(take_run(run, out, input, nitems_written(0) + count - out.size()));
            in = in.subspan(run.size());
        }
        consume_each(count);
        return count - static_cast<int>(out.size());
    }

private:
    void reset() override
    {
        restart(0);
        d_jumped_to.reset();
    }

    //! Every byte from this one of the sender's on is still to come, and none before it is whole.
    void restart(std::uint64_t index)
    {
        d_interleaver.reset(index);
        d_to_drop = d_interleaver.delay();
    }

    //! Bytes without a jump, which start at these items. Returns how many it puts out.
    std::size_t take_run(std::span<const std::uint8_t> run,
                         std::span<std::uint8_t> out,
                         std::uint64_t input,
                         std::uint64_t output)
    {
        forward_tags(input + run.size(), [&](std::uint64_t tagged) {
            const std::uint64_t leaves = tagged - input + d_interleaver.wait(tagged - input);
            return output + leaves - std::min<std::uint64_t>(leaves, d_to_drop);
        });
        d_interleaver.process(run, out);
        const std::size_t dropped = std::min(run.size(), d_to_drop);
        std::shift_left(out.data(), out.data() + run.size(), static_cast<std::ptrdiff_t>(dropped));
        d_to_drop -= dropped;
        if (d_jumped_to && dropped < run.size()) {
            add_item_tag(0, output, d_keys.realign, from_count(*d_jumped_to));
            d_jumped_to.reset();
        }
        return run.size() - dropped;
    }

    convolutional_interleaver d_interleaver;
    std::size_t d_to_drop = 0;
    std::optional<std::uint64_t> d_jumped_to;
};

} // namespace

reed_solomon_encoder_bb::sptr
reed_solomon_encoder_bb::make(int parity_bytes, int length, bool pass_tags)
{
    return gnuradio::make_block_sptr<reed_solomon_encoder_impl>(parity_bytes, length, pass_tags);
}

reed_solomon_decoder_bb::sptr
reed_solomon_decoder_bb::make(int parity_bytes, int length, bool pass_tags)
{
    return gnuradio::make_block_sptr<reed_solomon_decoder_impl>(parity_bytes, length, pass_tags);
}

interleaver_bb::sptr interleaver_bb::make(int depth, int length, bool pass_tags)
{
    return gnuradio::make_block_sptr<interleaver_impl>(depth, length, pass_tags);
}

deinterleaver_bb::sptr deinterleaver_bb::make(int depth, int length, bool pass_tags)
{
    return gnuradio::make_block_sptr<deinterleaver_impl>(depth, length, pass_tags);
}

ldpc_encoder_bb::sptr ldpc_encoder_bb::make(int message_bytes, int length, bool pass_tags)
{
    return gnuradio::make_block_sptr<ldpc_encoder_impl>(ldpc_shape_in_bytes(message_bytes, length),
                                                        pass_tags);
}

ldpc_decoder_fb::sptr
ldpc_decoder_fb::make(int message_bytes, int length, int max_iterations, bool pass_tags)
{
    return gnuradio::make_block_sptr<ldpc_decoder_impl>(
        ldpc_shape_in_bytes(message_bytes, length), max_iterations, pass_tags);
}

} // namespace gr::dmtfft
