// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmtfft/per_tone_equalizer.h>

#include "blocks/message_fields.h"
#include "blocks/stages/loading_schedule.h"
#include "blocks/stages/stage_block.h"
#include "common/checks.h"
#include "modem/phy/stream_equalizer.h"

#include <mutex>

namespace gr::dmtfft {
namespace {

gr::io_signature::sptr equalizer_inputs(const stream_equalizer& equalizer)
{
    if (equalizer.terms() == 0) {
        return one_port<cfloat>(equalizer.tones());
    }
    return gr::io_signature::makev(2,
                                   2,
                                   { static_cast<int>(equalizer.tones() * sizeof(cfloat)),
                                     static_cast<int>(equalizer.terms() * sizeof(float)) });
}

class per_tone_equalizer_impl final : public per_tone_equalizer_cc, public stateful_stage
{
public:
    per_tone_equalizer_impl(const profile& link, stream_equalizer equalizer, int report_symbols)
        : gr::block("per_tone_equalizer_cc",
                    equalizer_inputs(equalizer),
                    one_port<cfloat>(equalizer.tones())),
          d_link(link),
          d_equalizer(std::move(equalizer)),
          d_schedule(link, d_logger),
          d_report_symbols(in_range("report_symbols", report_symbols, 1, 1 << 30))
    {
        fit_buffer_to_pages(*this);
        message_port_register_out(d_port);
        message_port_register_in(pmt::mp("loading"));
        set_msg_handler(pmt::mp("loading"),
                        [this](const pmt::pmt_t& message) { d_schedule.add(message); });
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int offered = std::ranges::min(ninput_items);
        const int last_port = static_cast<int>(input_items.size()) - 1;
        const bool ending =
            input_exhausted(*this, offered) || input_exhausted(*this, offered, last_port);
        get_tags_in_window(d_tags, 0, 0, offered, d_start_key);
        auto tag = d_tags.begin();
        int consumed = 0;
        int produced = 0;
        while (produced < noutput_items && (has_output() || consumed < offered)) {
            if (has_output()) {
                std::ranges::copy(
                    d_equalizer.pop(),
                    item<cfloat>(output_items[0], d_equalizer.tones(), produced++).begin());
                continue;
            }
            std::optional<std::uint64_t> start;
            for (; tag != d_tags.end() && tag->offset <= nitems_read(0) + consumed; ++tag) {
                start = as_count(tag->value);
            }
            take_symbol(item<cfloat>(input_items[0], d_equalizer.tones(), consumed),
                        item<float>(input_items[last_port], d_equalizer.terms(), consumed),
                        start);
            ++consumed;
        }
        consume_each(consumed);
        return produced == 0 && ending ? WORK_DONE : produced;
    }

    bool stop() override
    {
        if (d_equalizer.symbols() > 0) {
            measure();
        } else if (d_searching) {
            d_logger->warn("found no training: check the profile, training_symbols and the signal");
        }
        return true;
    }

    std::vector<float> snr_db() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_snr_db;
    }

    std::vector<gr_complex> channel() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_channel;
    }

private:
    bool has_output() const override { return d_equalizer.has_output(); }

    void reset() override
    {
        d_equalizer.reset();
        d_last_start.reset();
        d_next_report = 1;
        d_searching = false;
    }

    void take_symbol(std::span<const cfloat> tones,
                     std::span<const float> differences,
                     std::optional<std::uint64_t> start)
    {
        std::int64_t moved = 0;
        if (start && d_last_start) {
            moved = static_cast<std::int64_t>(*start - *d_last_start - d_link.symbol_samples()) %
                    d_link.symbol_samples();
        }
        d_last_start = start;
        if (const auto table = d_schedule.take(d_equalizer.symbols())) {
            d_equalizer.set_loading(*table);
        }
        d_equalizer.push(tones, differences, moved);
        d_searching = d_equalizer.symbols() == 0;
        if (d_equalizer.symbols() >= d_next_report) {
            d_next_report = d_equalizer.symbols() + d_report_symbols;
            report();
        }
    }

    void measure()
    {
        const std::lock_guard lock(d_mutex);
        d_snr_db = d_equalizer.estimate().snr_db();
        d_channel = d_equalizer.estimate().channel();
    }

    void report()
    {
        measure();
        pmt::pmt_t message = pmt::make_dict();
        const auto add = [&](const char* key, const pmt::pmt_t& value) {
            message = pmt::dict_add(message, pmt::mp(key), value);
        };
        add("tones", pmt::init_s32vector(d_link.tones.size(), d_link.tones));
        add("snr_db", pmt::init_f32vector(d_snr_db.size(), d_snr_db));
        add("channel", pmt::init_c32vector(d_channel.size(), d_channel));
        add("symbol", from_count(d_equalizer.symbols()));
        message_port_pub(d_port, message);
    }

    const pmt::pmt_t d_port = pmt::mp("measurement");
    const pmt::pmt_t d_start_key = pmt::mp("symbol_start");
    profile d_link;
    stream_equalizer d_equalizer;
    loading_schedule d_schedule;
    std::uint64_t d_report_symbols;
    std::uint64_t d_next_report = 1;
    bool d_searching = false;
    std::optional<std::uint64_t> d_last_start;
    std::vector<gr::tag_t> d_tags;

    mutable std::mutex d_mutex; //!< guards what follows against readers on other threads
    std::vector<float> d_snr_db;
    std::vector<gr_complex> d_channel;
};

} // namespace

per_tone_equalizer_cc::sptr per_tone_equalizer_cc::make(const profile& link,
                                                        int taps,
                                                        const constellation_options& options,
                                                        int report_symbols)
{
    link.validate();
    return gnuradio::make_block_sptr<per_tone_equalizer_impl>(
        link,
        stream_equalizer(
            link, first_loading(link, options), taps, training_length(link, options), options.gray),
        report_symbols);
}

} // namespace gr::dmtfft
