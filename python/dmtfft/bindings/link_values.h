// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"
#include "choice.h"

#include <gnuradio/dmtfft/link_options.h>
#include <gnuradio/dmtfft/link_status.h>

namespace gr::dmtfft::bindings {

template <typename Status>
py::dict as_dict(const Status& status)
{
    py::dict fields;
    status.for_each([&fields](const char* name, const auto& value) {
        if constexpr (std::is_arithmetic_v<std::decay_t<decltype(value)>>) {
            fields[name] = value;
        } else {
            fields[name] = to_array(value);
        }
    });
    return fields;
}

inline clock_correction clock_named(const std::string& name)
{
    return choice<clock_correction>("clock", name, { "automatic", "rotor", "resampler" });
}

template <typename Owner>
py::dict status_fields(const Owner& owner)
{
    return as_dict([&owner] {
        const py::gil_scoped_release unlocked;
        return owner.status();
    }());
}

} // namespace gr::dmtfft::bindings
