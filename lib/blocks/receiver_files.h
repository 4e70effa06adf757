// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/files/reassembly.h"

#include <gnuradio/dmtfft/dmt_receiver.h>

namespace gr::dmtfft {

//! From now on `files` gets the block's records, in the block's own thread. They hold what its byte
//! output does not: labels, checks, parity and empty files.
DMTFFT_API void collect_files(dmt_receiver& block, std::shared_ptr<reassembly> files);

} // namespace gr::dmtfft
