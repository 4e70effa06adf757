// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

namespace gr::dmtfft::bindings {

void bind_transform(py::module& /*m*/) {}

} // namespace gr::dmtfft::bindings
