// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmtfft/loading_message.h>

#include "blocks/message_fields.h"
#include "common/checks.h"
#include "modem/stages/loading_rules.h"

#include <cmath>

namespace gr::dmtfft {
namespace {

//! pmt::dict_ref throws on, and pmt::is_dict accepts, pairs that are no dictionaries.
pmt::pmt_t find_field(const pmt::pmt_t& message, const char* key)
{
    const pmt::pmt_t name = pmt::intern(key);
    pmt::pmt_t rest = message;
    for (; rest && pmt::is_pair(rest) && pmt::is_pair(pmt::car(rest)); rest = pmt::cdr(rest)) {
        if (pmt::eq(pmt::caar(rest), name)) {
            return pmt::cdar(rest);
        }
    }
    if (!rest || !pmt::is_null(rest)) {
        refuse("the message must be a dictionary");
    }
    return pmt::PMT_NIL;
}

template <typename T>
std::vector<float> as_floats(const std::vector<T>& values)
{
    return { values.begin(), values.end() };
}

} // namespace

std::vector<float> float_field(const pmt::pmt_t& message, const char* key)
{
    const pmt::pmt_t field = find_field(message, key);
    if (pmt::is_null(field) || (pmt::is_uniform_vector(field) && pmt::length(field) == 0)) {
        return {};
    }
    if (pmt::is_f32vector(field)) {
        return pmt::f32vector_elements(field);
    }
    if (pmt::is_f64vector(field)) {
        return as_floats(pmt::f64vector_elements(field));
    }
    if (pmt::is_s32vector(field)) {
        return as_floats(pmt::s32vector_elements(field));
    }
    if (pmt::is_s64vector(field)) {
        return as_floats(pmt::s64vector_elements(field));
    }
    if (pmt::is_u8vector(field)) {
        return as_floats(pmt::u8vector_elements(field));
    }
    if (!pmt::is_vector(field) && !pmt::is_tuple(field)) {
        refuse("the message's {} must be a vector of real numbers", key);
    }
    std::vector<float> values(pmt::length(field));
    for (std::size_t i = 0; i < values.size(); ++i) {
        const auto item =
            pmt::is_tuple(field) ? pmt::tuple_ref(field, i) : pmt::vector_ref(field, i);
        if (!pmt::is_real(item) && !pmt::is_integer(item)) {
            refuse("item {} of the message's {} must be a real number", i, key);
        }
        values[i] = static_cast<float>(pmt::to_double(item));
    }
    return values;
}

std::vector<int> int_field(const pmt::pmt_t& message, const char* key)
{
    std::vector<int> values;
    for (const float value : float_field(message, key)) {
        if (!(std::abs(value) <= 1e6F) || value != std::round(value)) {
            refuse(
                "the message's {} has {}; it must have whole numbers up to a million", key, value);
        }
        values.push_back(static_cast<int>(value));
    }
    return values;
}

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
