// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmtfft/soft_demapper.h>

#include "blocks/message_fields.h"
#include "blocks/stages/loading_schedule.h"
#include "blocks/stages/stage_block.h"
#include "common/checks.h"
#include "modem/mapping/symbol_demapper.h"

namespace gr::dmtfft {
namespace {

class soft_demapper_impl final : public soft_demapper_cf, public stateful_stage
{
public:
    soft_demapper_impl(const profile& link,
                       const constellation_options& options,
                       std::optional<double> snr_db)
        : gr::block("soft_demapper_cf", one_port<cfloat>(link.tones.size()), one_port<float>()),
          d_demapper(link, first_loading(link, options), options.scramble, snr_db),
          d_training_symbols(training_length(link, options)),
          d_schedule(link, d_logger)
    {
        if (d_training_symbols == 0 && !snr_db) {
            refuse("training_symbols is 0, so the noise cannot be measured; give snr_db");
        }
        set_relative_rate(d_demapper.bits_per_symbol(), 1);
        message_port_register_in(pmt::mp("loading"));
        set_msg_handler(pmt::mp("loading"),
                        [this](const pmt::pmt_t& message) { d_schedule.add(message); });
        message_port_register_in(pmt::mp("measurement"));
        set_msg_handler(pmt::mp("measurement"),
                        [this](const pmt::pmt_t& message) { follow(message); });
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const bool ending = input_exhausted(*this, ninput_items[0]);
        auto out = item<float>(output_items[0], noutput_items);
        int consumed = 0;
        for (drain(d_waiting, out); !out.empty() && consumed < ninput_items[0];
             drain(d_waiting, out)) {
            const auto points = item<cfloat>(input_items[0], d_demapper.tones(), consumed++);
            if (const auto table = d_schedule.take(d_symbol)) {
                d_demapper.set_loading(*table);
            }
            if (d_symbol < d_training_symbols) {
                d_demapper.train(d_symbol, points);
            } else {
                d_waiting = d_demapper.demap(points);
            }
            ++d_symbol;
        }
        consume_each(consumed);
        const int produced = noutput_items - static_cast<int>(out.size());
        return produced == 0 && ending ? WORK_DONE : produced;
    }

private:
    bool has_output() const override { return !d_waiting.empty(); }

    void reset() override
    {
        d_demapper.reset();
        d_symbol = 0;
        d_waiting = {};
    }

    void follow(const pmt::pmt_t& measurement)
    {
        try {
            d_demapper.set_snr_db(float_field(measurement, "snr_db"));
        } catch (const std::invalid_argument& error) {
            d_logger->d_logger->warn("measurement dropped: {}", error.what());
        }
    }

    symbol_demapper d_demapper;
    std::uint64_t d_training_symbols;
    loading_schedule d_schedule;
    std::uint64_t d_symbol = 0;
    std::span<const float> d_waiting;
};

} // namespace

soft_demapper_cf::sptr soft_demapper_cf::make(const profile& link,
                                              const constellation_options& options,
                                              std::optional<double> snr_db)
{
    link.validate();
    return gnuradio::make_block_sptr<soft_demapper_impl>(link, options, snr_db);
}

} // namespace gr::dmtfft
