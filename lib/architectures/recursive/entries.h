// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/registry.h"

namespace gr::dmtfft {

//! The registry's entry for iir_mdct, iir_dht or lattice.
architecture recursive_architecture(const std::string& name);

} // namespace gr::dmtfft
