// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/profile.h>

#include <cstdint>

namespace gr::dmtfft {

//! The paper gives each processor a block of 512 subchannels.
inline constexpr int default_dsp_block_size = 1024;

//! Lakhzouri and Renfors's model of a modem on TMS320C62xx processors, in cycles per symbol.
struct dsp_budget {
    int block_size; //!< for radix 4, rounded down to a power of four
    int blocks;
    std::int64_t block_cycles; //!< for one block: their equation 3 or 4
    std::int64_t split_cycles; //!< which they leave open; each split is priced as a radix-2 pass
    std::int64_t hermitian_cycles; //!< their measurement at size 1024, in proportion
    std::int64_t extension_cycles; //!< likewise, to the length of the symbol
    std::int64_t total_cycles;
    double load; //!< of one processor, at the profile's symbol rate
    int dsps;    //!< the load, rounded up

    // The receiver: one processor searches, as many as above demodulate, and one equalises.
    int search_samples; //!< that one processor correlates in fft_size samples' time; at most half
    std::int64_t search_cycles;    //!< fitted to their Table 2
    int equalizer_taps;            //!< the most that one processor affords, from 1 to their 5
    std::int64_t equalizer_cycles; //!< at the cycles per tone that their Table 3 gives those taps
    int receiver_dsps;
};

//! The architecture is dsp_radix2 or dsp_radix4.
DMTFFT_API dsp_budget make_dsp_budget(const profile& link,
                                      const std::string& architecture = "dsp_radix4",
                                      int block_size = default_dsp_block_size,
                                      double clock_hz = 200e6);

} // namespace gr::dmtfft
