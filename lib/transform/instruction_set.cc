// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/simd_targets.h"

#include <gnuradio/dmtfft/instruction_set.h>

#include <hwy/targets.h>

namespace gr::dmtfft {

std::string instruction_set()
{
    const std::int64_t supported = hwy::SupportedTargets();
    // In Highway 1.0 that call lets dispatch choose the targets of hwy::DisableTargets() again.
    hwy::GetChosenTarget().Update(supported);
    // The best target is the lowest bit. The baseline runs even where Highway does not report it,
    // as on a Raspberry Pi 4, whose NEON lacks the AES instructions that Highway looks for.
    const std::int64_t usable = (supported & HWY_TARGETS) | HWY_STATIC_TARGET;
    const std::int64_t best = usable & -usable;
    if (best == HWY_AVX3) {
        return "AVX-512";
    }
    if (best == HWY_NEON) {
        return "NEON";
    }
    return best >= HWY_EMU128 ? "portable" : hwy::TargetName(best);
}

} // namespace gr::dmtfft
