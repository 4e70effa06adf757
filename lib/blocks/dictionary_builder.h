// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

namespace gr::dmtfft {

//! Makes a message of the fields that a status visits.
class dictionary_builder
{
public:
    template <typename Value>
    void operator()(const char* key, const Value& value)
    {
        d_fields = pmt::dict_add(d_fields, pmt::mp(key), convert(value));
    }

    const pmt::pmt_t& fields() const { return d_fields; }

private:
    static pmt::pmt_t convert(bool value) { return pmt::from_bool(value); }
    static pmt::pmt_t convert(double value) { return pmt::from_double(value); }
    static pmt::pmt_t convert(std::int64_t value) { return pmt::from_long(value); }
    static pmt::pmt_t convert(const std::vector<int>& v)
    {
        return pmt::init_s32vector(v.size(), v.data());
    }
    static pmt::pmt_t convert(const std::vector<float>& v)
    {
        return pmt::init_f32vector(v.size(), v.data());
    }
    static pmt::pmt_t convert(const std::vector<std::complex<float>>& v)
    {
        return pmt::init_c32vector(v.size(), v.data());
    }

    pmt::pmt_t d_fields = pmt::make_dict();
};

} // namespace gr::dmtfft
