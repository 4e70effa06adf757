// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

namespace gr::dmtfft::bindings {

//! For the Verilog generator and its vectors. The netlist is not part of the public interface.
void bind_netlist(py::module& m);

} // namespace gr::dmtfft::bindings
