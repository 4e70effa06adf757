// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/simd_targets.h"

#include <hwy/targets.h>

namespace gr::dmtfft {

//! For tests: calls body(name) once for each instruction set that is compiled in and that the
//! machine has, with Highway's dispatch held to it.
template <typename Body>
void for_each_instruction_set(Body body)
{
    struct restore {
        ~restore() { hwy::SetSupportedTargetsForTest(0); }
    } const on_exit;
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        body(hwy::TargetName(target));
    }
}

} // namespace gr::dmtfft
