// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/message_fields.h"

#include "common/checks.h"

#include <cmath>
#include <utility>

namespace gr::dmtfft {
namespace {

template <typename T>
std::vector<float> as_floats(const std::vector<T>& values)
{
    return { values.begin(), values.end() };
}

} // namespace

// pmt::dict_ref throws on, and pmt::is_dict accepts, pairs that are no dictionaries.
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

std::optional<std::uint64_t> as_count(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0)) {
        return pmt::to_uint64(value);
    }
    return std::nullopt;
}

std::optional<std::uint64_t> count_field(const pmt::pmt_t& message, const char* key)
{
    const pmt::pmt_t field = find_field(message, key);
    if (!pmt::is_null(field) && !as_count(field)) {
        refuse("the message's {} must be a whole number, 0 or more", key);
    }
    return as_count(field);
}

pmt::pmt_t from_count(std::uint64_t count)
{
    return std::in_range<long>(count) ? pmt::from_long(static_cast<long>(count))
                                      : pmt::from_uint64(count);
}

std::vector<std::uint8_t> pdu_bytes(const pmt::pmt_t& message)
{
    if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message))) {
        refuse("it is no PDU of bytes; it must be a pair of metadata and a u8vector");
    }
    return pmt::u8vector_elements(pmt::cdr(message));
}

} // namespace gr::dmtfft
