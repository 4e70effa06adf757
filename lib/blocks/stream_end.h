// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

// The scheduler stops a block once upstream has ended and forecast() asks for more than is left.
// A block with something to flush therefore asks for nothing when upstream_done(), flushes once
// input_exhausted(), and then returns WORK_DONE.

namespace gr::dmtfft {

//! Whether the block that feeds this port has ended. Items may still wait in the buffer.
bool upstream_done(const gr::block& block, int port = 0);

//! Whether the items offered to this call of work are the last. Ask before consuming.
bool input_exhausted(const gr::block& block, int offered, int port = 0);

} // namespace gr::dmtfft
