// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/line_options.h>

namespace gr::dmtfft {

//! Checks what no single stage owns, and spells out the default band.
line_options checked_line(line_options options, bool is_complex);

} // namespace gr::dmtfft
