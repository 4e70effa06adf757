// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace gr::dmtfft {

//! While it lives, this thread takes floats below 1.2e-38 as zero. x86 is several times slower on
//! such denormals, which is what a decaying filter leaves behind. AArch64 has no such penalty.
class flush_denormals
{
public:
#ifdef __SSE2__
    flush_denormals() { set_mode(d_before | flush_bits); }
    ~flush_denormals() { set_mode(d_before); }
#else
    flush_denormals() {} // NOLINT(modernize-use-equals-default): or every instance is "unused"
#endif
    flush_denormals(const flush_denormals&) = delete;
    flush_denormals& operator=(const flush_denormals&) = delete;

#ifdef __SSE2__
private:
    static constexpr unsigned flush_bits = 0x8040; // flush to zero, denormals are zero

    //! Writing the mode is slow, and needless inside another guard.
    void set_mode(unsigned mode) const
    {
        if ((d_before & flush_bits) != flush_bits) {
            _mm_setcsr(mode);
        }
    }

    unsigned d_before = _mm_getcsr();
#endif
};

} // namespace gr::dmtfft
