// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <optional>
#include <vector>

namespace gr::dmtfft {

//! A dictionary's value; PMT_NIL if the key is missing.
pmt::pmt_t find_field(const pmt::pmt_t& message, const char* key);

//! A dictionary's vector of numbers, in any of the forms that pmt.to_pmt() makes; empty if the key
//! is missing. These throw std::invalid_argument for anything else.
std::vector<float> float_field(const pmt::pmt_t& message, const char* key);
std::vector<int> int_field(const pmt::pmt_t& message, const char* key);

//! A whole number that is not negative, if the value is one.
std::optional<std::uint64_t> as_count(const pmt::pmt_t& value);
//! Unset if the key is missing.
std::optional<std::uint64_t> count_field(const pmt::pmt_t& message, const char* key);
//! An integer, which pmt::to_long() and pmt::to_uint64() both read, wherever a long can hold it.
pmt::pmt_t from_count(std::uint64_t count);

//! Throws std::invalid_argument unless the message is a PDU of bytes.
std::vector<std::uint8_t> pdu_bytes(const pmt::pmt_t& message);

} // namespace gr::dmtfft
