// SPDX-License-Identifier: GPL-3.0-or-later
// Setters, getters and messages used from another thread while the blocks run. Besides the checks
// here, `scripts/sanitize thread` watches these for races.
#include <boost/test/unit_test.hpp>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/null_source.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/dmtfft/coding_blocks.h>
#include <gnuradio/dmtfft/comb_tree_fft.h>
#include <gnuradio/dmtfft/constellation_blocks.h>
#include <gnuradio/dmtfft/dmt_receiver.h>
#include <gnuradio/dmtfft/dmt_transmitter.h>
#include <gnuradio/dmtfft/fft_vcc.h>
#include <gnuradio/dmtfft/line.h>
#include <gnuradio/dmtfft/loading_message.h>
#include <gnuradio/dmtfft/per_tone_equalizer.h>
#include <gnuradio/dmtfft/pipeline_fft.h>
#include <gnuradio/dmtfft/rfft.h>
#include <gnuradio/dmtfft/soft_demapper.h>
#include <gnuradio/dmtfft/word_format.h>
#include <gnuradio/top_block.h>

#include <functional>
#include <random>
#include <thread>

namespace gr::dmtfft {
namespace {

constexpr int rounds = 300;

void repeat(const std::function<void(int)>& meddle)
{
    for (int round = 0; round < rounds; ++round) {
        meddle(round);
        std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
}

//! Runs the block between null sources and sinks while `meddle` is called again and again.
void hammer(const gr::block_sptr& block, const std::function<void(int)>& meddle)
{
    const auto top = gr::make_top_block("hammer", false);
    for (int port = 0; port < block->input_signature()->max_streams(); ++port) {
        const auto size = block->input_signature()->sizeof_stream_item(port);
        top->connect(gr::blocks::null_source::make(size), 0, block, port);
    }
    const auto size = block->output_signature()->sizeof_stream_item(0);
    top->connect(block, 0, gr::blocks::null_sink::make(size), 0);
    top->start();
    repeat(meddle);
    top->stop();
    top->wait();
    BOOST_TEST(block->nitems_read(0) > 0U, block->name() << " has not run");
}

profile short_frames()
{
    profile link = builtin_profile("sdr-64");
    link.payload_symbols = 32;
    return link;
}

loading_table table_for(int round) { return uniform_loading(short_frames(), 1 + round % 6); }

} // namespace

BOOST_AUTO_TEST_SUITE(threads)

BOOST_AUTO_TEST_CASE(windows)
{
    const auto window = [](int round) { return std::vector<float>(round % 2 == 0 ? 64 : 0, 0.5F); };
    const auto complex = fft_vcc::make(64, true, {});
    hammer(complex, [&](int round) {
        complex->set_window(window(round));
        complex->set_nthreads(1 + complex->nthreads() % 2);
    });
    const auto real = rfft_vfc::make(64);
    hammer(real, [&](int round) { real->set_window(window(round)); });
}

BOOST_AUTO_TEST_CASE(word_formats)
{
    const auto pipeline = pipeline_fft_cc::make(64);
    hammer(pipeline, [&](int round) {
        pipeline->set_format(round % 2 == 0 ? std::make_shared<word_format>() : nullptr);
        BOOST_REQUIRE_GT(pipeline->scale(), 0);
        BOOST_REQUIRE_EQUAL(pipeline->order().size(), 64U);
        pipeline->overflows();
    });
}

BOOST_AUTO_TEST_CASE(tone_sets)
{
    const auto tree = comb_tree_fft_cc::make(64);
    hammer(tree, [&](int round) {
        tree->set_tones({ round % 64 });
        tree->_post(pmt::mp("tones"), pmt::make_s32vector(1, round == 9 ? 99 : round % 64));
        BOOST_REQUIRE_GT(tree->blocks(), 0U);
        tree->overflows();
    });
}

BOOST_AUTO_TEST_CASE(stage_loading)
{
    const auto equalizer = per_tone_equalizer_cc::make(short_frames(), 2);
    for (const gr::block_sptr& block :
         std::vector<gr::block_sptr>{ constellation_encoder_bc::make(short_frames()),
                                      constellation_decoder_cb::make(short_frames()),
                                      soft_demapper_cf::make(short_frames()),
                                      equalizer }) {
        hammer(block, [&](int round) {
            block->_post(pmt::mp("loading"), to_message(table_for(round)));
            equalizer->snr_db();
            equalizer->channel();
        });
    }
    const auto decoder = reed_solomon_decoder_bb::make();
    hammer(decoder, [&](int) { BOOST_REQUIRE_EQUAL(decoder->corrected_bytes(), 0U); });
}

BOOST_AUTO_TEST_CASE(a_link_loses_nothing)
{
    const profile link = short_frames();
    std::vector<std::uint8_t> data(200'000);
    std::ranges::generate(data, std::mt19937(1));

    const auto transmitter = dmt_transmitter::make(link);
    const auto channel = line_cc::make(for_profile({ .snr_db = 60 }, link));
    const auto receiver = dmt_receiver::make(link, { .live_loading = true });
    const auto sink = gr::blocks::vector_sink_b::make();
    const auto top = gr::make_top_block("link", false);
    top->connect(gr::blocks::vector_source_b::make(data), 0, transmitter, 0);
    top->connect(transmitter, 0, channel, 0);
    top->connect(channel, 0, receiver, 0);
    top->connect(receiver, 0, sink, 0);

    top->start();
    repeat([&](int round) {
        transmitter->set_loading(table_for(round));
        transmitter->_post(pmt::mp("loading"), to_message(transmitter->loading()));
        transmitter->_post(pmt::mp("pdus"), pmt::cons(pmt::PMT_NIL, pmt::make_u8vector(9, 1)));
        transmitter->clipped_samples();
        channel->set_snr_db(55 + round % 5);
        channel->set_noise_rise_db(round % 3);
        channel->clipped();
        BOOST_REQUIRE_EQUAL(receiver->status().damaged_frames, 0);
    });
    top->wait();
    BOOST_TEST((sink->data() == data));
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::dmtfft
