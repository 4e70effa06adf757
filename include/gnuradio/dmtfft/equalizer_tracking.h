// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::dmtfft {

//! What per_tone_equalizer_cc follows after a training. It measures the SNR in any case.
enum class equalizer_tracking {
    full,   //!< the channel, the timing and the carrier's phase
    timing, //!< the timing and the phase; the taps stay
    frozen, //!< nothing but the moves of the window that tags announce
};

} // namespace gr::dmtfft
