// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <stdexcept>
#include <string>

namespace gr::dmtfft::bindings {

//! The value of an enumeration whose names are given in order.
template <typename Enum>
Enum choice(const char* what, const std::string& name, std::initializer_list<const char*> names)
{
    std::string allowed;
    int index = 0;
    for (const char* candidate : names) {
        if (name == candidate) {
            return static_cast<Enum>(index);
        }
        allowed += std::string(index++ > 0 ? ", " : "") + candidate;
    }
    throw std::invalid_argument(std::string(what) + " is '" + name +
                                "'; it must be one of: " + allowed);
}

} // namespace gr::dmtfft::bindings
