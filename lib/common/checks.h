// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string_view>
#include <type_traits>
#include <utility>

namespace gr::dmtfft {

//! Refuses bad input. The message names the value and what is allowed.
template <typename... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> message, Args&&... args)
{
    throw std::invalid_argument(fmt::format(message, std::forward<Args>(args)...));
}

//! Returns the value if it lies in [low, high]; NaN never does.
template <typename T>
T in_range(std::string_view name,
           T value,
           std::type_identity_t<T> low,
           std::type_identity_t<T> high)
{
    if (!(value >= low && value <= high)) {
        refuse("{} is {}; it must be from {} to {}", name, value, low, high);
    }
    return value;
}

} // namespace gr::dmtfft
