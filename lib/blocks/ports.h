// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/io_signature.h>

#include <cstddef>

namespace gr::dmtfft {

//! One port, whose items hold this many values each.
template <typename T>
gr::io_signature::sptr one_port(std::size_t values = 1)
{
    return gr::io_signature::make(1, 1, static_cast<int>(values * sizeof(T)));
}

} // namespace gr::dmtfft
