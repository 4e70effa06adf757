// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <vector>

namespace gr::dmtfft {

//! A dictionary's vector of numbers, in any of the forms that pmt.to_pmt() makes; empty if the key
//! is missing. These throw std::invalid_argument for anything else.
std::vector<float> float_field(const pmt::pmt_t& message, const char* key);
std::vector<int> int_field(const pmt::pmt_t& message, const char* key);

} // namespace gr::dmtfft
