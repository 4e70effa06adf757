// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmtfft/coding_blocks.h>

#include "blocks/stages/stage_block.h"
#include "common/checks.h"
#include "modem/coding/interleaver.h"
#include "modem/coding/reed_solomon.h"

#include <array>
#include <atomic>

namespace gr::dmtfft {
namespace {

//! Turns whole words of one length into words of another.
class codeword_stage : public stateful_stage
{
public:
    void forecast(int noutput_items, gr_vector_int& required) override
    {
        stateful_stage::forecast(noutput_items, required);
        required[0] *= d_in_bytes;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const bool ending = input_exhausted(*this, ninput_items[0]);
        const std::size_t least = ending && d_encoding ? 1 : d_in_bytes;
        auto in = item<std::uint8_t>(input_items[0], ninput_items[0]);
        int produced = 0;
        for (; produced + d_out_bytes <= noutput_items && in.size() >= least;
             produced += d_out_bytes) {
            std::array<std::uint8_t, reed_solomon::max_length> word{};
            const std::size_t count = std::min<std::size_t>(in.size(), d_in_bytes);
            std::copy_n(in.data(), count, word.data());
            in = in.subspan(count);
            convert(std::span(word).first(std::max(d_in_bytes, d_out_bytes)), produced);
            std::copy_n(
                word.data(), d_out_bytes, static_cast<std::uint8_t*>(output_items[0]) + produced);
        }
        consume_each(ninput_items[0] - static_cast<int>(in.size()));
        return produced == 0 && ending ? WORK_DONE : produced;
    }

protected:
    codeword_stage(int parity_bytes, int length, bool encoding)
        : d_code(parity_bytes),
          d_encoding(encoding),
          d_in_bytes(in_range("length", length, parity_bytes + 1, reed_solomon::max_length) -
                     (encoding ? parity_bytes : 0)),
          d_out_bytes(length - (encoding ? 0 : parity_bytes))
    {
        set_relative_rate(d_out_bytes, d_in_bytes);
        set_output_multiple(d_out_bytes);
    }

    //! `place` is the word's in this call's output.
    virtual void convert(std::span<std::uint8_t> word, int place) = 0;
    void reset() override {}

    reed_solomon d_code;

private:
    bool d_encoding;
    int d_in_bytes;
    int d_out_bytes;
};

class reed_solomon_encoder_impl final : public reed_solomon_encoder_bb, public codeword_stage
{
public:
    reed_solomon_encoder_impl(int parity_bytes, int length)
        : gr::block("reed_solomon_encoder_bb", one_port<std::uint8_t>(), one_port<std::uint8_t>()),
          codeword_stage(parity_bytes, length, true)
    {
    }

private:
    void convert(std::span<std::uint8_t> word, int /*place*/) override { d_code.encode(word); }
};

class reed_solomon_decoder_impl final : public reed_solomon_decoder_bb, public codeword_stage
{
public:
    reed_solomon_decoder_impl(int parity_bytes, int length)
        : gr::block("reed_solomon_decoder_bb", one_port<std::uint8_t>(), one_port<std::uint8_t>()),
          codeword_stage(parity_bytes, length, false),
          d_data_bytes(pmt::from_long(length - parity_bytes))
    {
    }

    std::uint64_t corrected_bytes() const override { return d_corrected; }
    std::uint64_t uncorrectable_codewords() const override { return d_uncorrectable; }

private:
    void convert(std::span<std::uint8_t> word, int place) override
    {
        if (const int corrected = d_code.decode(word); corrected >= 0) {
            d_corrected += corrected;
        } else {
            ++d_uncorrectable;
            add_item_tag(0, nitems_written(0) + place, d_key, d_data_bytes);
        }
    }

    void reset() override
    {
        d_corrected = 0;
        d_uncorrectable = 0;
    }

    const pmt::pmt_t d_key = pmt::mp("uncorrectable");
    const pmt::pmt_t d_data_bytes;
    std::atomic<std::uint64_t> d_corrected = 0;
    std::atomic<std::uint64_t> d_uncorrectable = 0;
};

class interleaver_impl final : public interleaver_bb, public stateful_stage
{
public:
    interleaver_impl(int depth, int length)
        : gr::block("interleaver_bb", one_port<std::uint8_t>(), one_port<std::uint8_t>()),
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
    deinterleaver_impl(int depth, int length)
        : gr::block("deinterleaver_bb", one_port<std::uint8_t>(), one_port<std::uint8_t>()),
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
        const auto out = item<std::uint8_t>(output_items[0], count);
        d_interleaver.process(item<std::uint8_t>(input_items[0], count), out);
        const int dropped = std::min(count, d_to_drop);
        std::shift_left(out.begin(), out.end(), dropped);
        d_to_drop -= dropped;
        consume_each(count);
        return count - dropped;
    }

private:
    void reset() override
    {
        d_interleaver.reset();
        d_to_drop = static_cast<int>(d_interleaver.delay());
    }

    convolutional_interleaver d_interleaver;
    int d_to_drop = 0;
};

} // namespace

reed_solomon_encoder_bb::sptr reed_solomon_encoder_bb::make(int parity_bytes, int length)
{
    return gnuradio::make_block_sptr<reed_solomon_encoder_impl>(parity_bytes, length);
}

reed_solomon_decoder_bb::sptr reed_solomon_decoder_bb::make(int parity_bytes, int length)
{
    return gnuradio::make_block_sptr<reed_solomon_decoder_impl>(parity_bytes, length);
}

interleaver_bb::sptr interleaver_bb::make(int depth, int length)
{
    return gnuradio::make_block_sptr<interleaver_impl>(depth, length);
}

deinterleaver_bb::sptr deinterleaver_bb::make(int depth, int length)
{
    return gnuradio::make_block_sptr<deinterleaver_impl>(depth, length);
}

} // namespace gr::dmtfft
