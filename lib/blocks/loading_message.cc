// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmtfft/loading_message.h>

#include "blocks/message_fields.h"
#include "common/checks.h"
#include "modem/loading/loading_rules.h"

namespace gr::dmtfft {

pmt::pmt_t to_message(const loading_table& table)
{
    pmt::pmt_t message = pmt::make_dict();
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        message = pmt::dict_add(message, pmt::intern(key), value);
    };
    add("tones", pmt::init_s32vector(table.tones.size(), table.tones.data()));
    add("bits", pmt::init_s32vector(table.bits.size(), table.bits.data()));
    add("gains", pmt::init_f32vector(table.gains.size(), table.gains.data()));
    add("snr_db", pmt::init_f32vector(table.snr_db.size(), table.snr_db.data()));
    return message;
}

loading_table loading_from_message(const pmt::pmt_t& message)
{
    loading_table table{ int_field(message, "tones"),
                         int_field(message, "bits"),
                         float_field(message, "gains"),
                         float_field(message, "snr_db") };
    if (table.tones.empty()) {
        refuse("the message has no tones; a loading table needs tones and bits");
    }
    if (table.gains.empty()) {
        table.gains.assign(table.tones.size(), 1);
    }
    loading_rules::check_one_per_tone("bits", table.bits.size(), table.tones.size());
    loading_rules::check_one_per_tone("gains", table.gains.size(), table.tones.size());
    if (!table.snr_db.empty()) {
        loading_rules::check_one_per_tone("snr_db", table.snr_db.size(), table.tones.size());
    }
    return table;
}

} // namespace gr::dmtfft
