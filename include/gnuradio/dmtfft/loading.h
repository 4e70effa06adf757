// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/api.h>
#include <gnuradio/dmtfft/profile.h>

#include <cstddef>
#include <optional>
#include <vector>

namespace gr::dmtfft {

//! What signal version 2 sends in place of a table's own bits and gains.
struct coded_loading {
    std::vector<int> bits{}; //!< of each constellation, parity included; empty if there is none
    std::vector<float> gains{};
    int rate = 192;      //!< of the code, in 256ths: 13 to 240, or 256 for none
    bool shaped = false; //!< the constellations are
    int coded_bits = 4;  //!< at most so many low bits of a point are coded
    //! For a channel that may move. All tones but the profile's pilots then have the same bits.
    bool scattered_pilots = false;
    //! A hash of the table's own tones, bits and gains. Once those are edited, this part no longer
    //! counts. 0 is not checked.
    std::size_t made_for = 0;

    bool operator==(const coded_loading& other) const
    {
        return bits == other.bits && gains == other.gains && rate == other.rate &&
               shaped == other.shaped && coded_bits == other.coded_bits &&
               scattered_pilots == other.scattered_pilots;
    }
};

/*!
 * What each tone carries. A tone with no bits is silent in the payload but is still trained and
 * measured; a tone with gain 0 is never sent.
 */
struct DMTFFT_API loading_table {
    std::vector<int> tones;
    std::vector<int> bits;
    std::vector<float> gains;  //!< amplitude: 0, or -25.5 to +6 dB
    std::vector<float> snr_db; //!< at gain 1, as measured; may be empty
    //! Without it, version 2 carries `bits` as data bits, with more margin than version 1.
    coded_loading coded{};

    int bits_per_symbol() const;
};

struct loading_options {
    double margin_db = 6;
    double gap_db = 9.8; //!< of uncoded QAM, at an error rate of 1e-7
    //! Unset: that of the profile's Reed-Solomon code.
    std::optional<double> coding_gain_db{};
    //! 0: the most bits at margin_db. Otherwise this many bits, at the largest margin.
    int bits_per_symbol = 0;
    double power_budget_db = 0; //!< total, against every tone at gain 1
    double max_gain_db = 2.5;
    std::vector<int> notches{}; //!< tones to turn off
};

//! Levin-Campello loading from one SNR per tone of the profile. Pilots get no bits. For
//! signal version 2 it also fills `coded`, by mutual information.
DMTFFT_API loading_table load_bits(const profile& link,
                                   const std::vector<float>& snr_db,
                                   const loading_options& options = {});

//! The same bits on every tone but the pilots, at gain 1.
DMTFFT_API loading_table uniform_loading(const profile& link, int bits);

//! Checks a table, and gives it one row per tone of the profile, with gains on the signal's
//! 0.25 dB grid. Tones that it lacks get no bits and gain 1.
DMTFFT_API loading_table fit_loading(const profile& link, const loading_table& table);

//! By how much the noise may rise before a fitted table reaches the error rate of the gap; or, for
//! its `coded` part in signal version 2, before one codeword in 10,000 is lost.
DMTFFT_API double loading_margin_db(const profile& link,
                                    const loading_table& table,
                                    const std::vector<float>& snr_db,
                                    const loading_options& options = {});

//! User bits per second in full frames of this table, after all overhead.
DMTFFT_API double payload_rate_bps(const profile& link, const loading_table& table);

} // namespace gr::dmtfft
