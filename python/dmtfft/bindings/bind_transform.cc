// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/dmtfft/instruction_set.h>

namespace gr::dmtfft::bindings {

void bind_transform(py::module& m)
{
    m.def("instruction_set", &instruction_set, "What the SIMD kernels run on here.");
}

} // namespace gr::dmtfft::bindings
