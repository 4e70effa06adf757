// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmtfft/loading_message.h>

#include "blocks/message_fields.h"
#include "common/checks.h"
#include "modem/loading/loading_rules.h"

namespace gr::dmtfft {

namespace {

pmt::pmt_t dictionary(std::initializer_list<std::pair<const char*, pmt::pmt_t>> items)
{
    pmt::pmt_t result = pmt::make_dict();
    for (const auto& [key, value] : items) {
        result = pmt::dict_add(result, pmt::intern(key), value);
    }
    return result;
}

pmt::pmt_t vector_of(const std::vector<int>& values)
{
    return pmt::init_s32vector(values.size(), values.data());
}

pmt::pmt_t vector_of(const std::vector<float>& values)
{
    return pmt::init_f32vector(values.size(), values.data());
}

pmt::pmt_t coded_message(const loading_table& table)
{
    const coded_loading& coded = table.coded;
    return dictionary({ { "bits", vector_of(coded.bits) },
                        { "gains", vector_of(coded.gains) },
                        { "rate", pmt::from_long(coded.rate) },
                        { "shaped", pmt::from_bool(coded.shaped) },
                        { "coded_bits", pmt::from_long(coded.coded_bits) },
                        { "scattered_pilots", pmt::from_bool(coded.scattered_pilots) },
                        { "for_bits", vector_of(table.bits) },
                        { "for_gains", vector_of(table.gains) } });
}

int small_number(const pmt::pmt_t& coded, const char* key)
{
    constexpr std::uint64_t most = 256;
    const std::optional<std::uint64_t> value = count_field(coded, key);
    if (!value || *value > most) {
        refuse("the message's coded part must have {}, from 0 to {}", key, most);
    }
    return static_cast<int>(*value);
}

bool flag(const pmt::pmt_t& coded, const char* key)
{
    const pmt::pmt_t value = find_field(coded, key);
    if (!pmt::is_bool(value)) {
        refuse("the message's coded part must have {}, true or false", key);
    }
    return pmt::to_bool(value);
}

//! Empty if the table has been edited since its coded part was made: the edit must take effect.
coded_loading coded_part(const pmt::pmt_t& coded, const loading_table& table)
{
    if (int_field(coded, "for_bits") != table.bits ||
        float_field(coded, "for_gains") != table.gains) {
        return {};
    }
    coded_loading result{ .bits = int_field(coded, "bits"),
                          .gains = float_field(coded, "gains"),
                          .rate = small_number(coded, "rate"),
                          .shaped = flag(coded, "shaped"),
                          .coded_bits = small_number(coded, "coded_bits"),
                          .scattered_pilots = flag(coded, "scattered_pilots") };
    loading_rules::check_one_per_tone("coded bits", result.bits.size(), table.tones.size());
    loading_rules::check_one_per_tone("coded gains", result.gains.size(), table.tones.size());
    return result;
}

} // namespace

pmt::pmt_t to_message(const loading_table& table)
{
    const pmt::pmt_t message = dictionary({ { "tones", vector_of(table.tones) },
                                            { "bits", vector_of(table.bits) },
                                            { "gains", vector_of(table.gains) },
                                            { "snr_db", vector_of(table.snr_db) } });
    return table.coded.bits.empty()
               ? message
               : pmt::dict_add(message, pmt::intern("coded"), coded_message(table));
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
    table.coded = coded_part(find_field(message, "coded"), table);
    return table;
}

} // namespace gr::dmtfft
