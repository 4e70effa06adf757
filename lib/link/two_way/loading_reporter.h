// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/loading.h>

#include <cstdint>
#include <deque>

namespace gr::dmtfft {

/*!
 * Works out, from the frames that it hears, what the far end should send.
 *
 * That is the same bits on every tone, with scattered pilots where the profile has them, and as
 * many as would have carried most through the latest frames. A dropout bears none, so it changes
 * nothing. On a line that stays still it is a table, if that carries more.
 */
class loading_reporter
{
public:
    struct frame {
        std::vector<float> snr_db;
        bool intact = false;
        bool after_silence = false;
        bool moving = false;
    };

    //! The profile has the length of the far end's frames.
    loading_reporter(profile far_link, double margin_db);

    //! Measuring every short frame would cost more than decoding it.
    bool wants_frame(bool intact, double now_s) const;
    void take(const frame& heard, double now_s);
    //! Another far end.
    void restart();

    //! 0 until a frame was heard.
    double bits() const { return d_bits; }
    //! From 1 to 255, or 0 if there is no table.
    std::uint8_t table_id() const { return d_table.tones.empty() ? 0 : d_last_table_id; }
    const loading_table& table() const { return d_table; }

private:
    std::vector<float> after_margin(std::vector<float> snr_db) const;
    void adjust_backoff(const frame& heard, double borne_bits);
    void choose_bits();
    void follow_line(const frame& heard, double now_s);
    void review_table();

    profile d_link;
    double d_margin_db;
    double d_backoff_db; //!< for what the SNRs do not show
    bool d_proven_wrong = false;
    std::deque<double> d_borne_bits;
    double d_bits = 0;
    double d_measured_s = -1;

    std::vector<float> d_mean_snr_db;
    int d_steady_frames = 0;
    int d_damaged_frames = 0; //!< in a row
    double d_review_s = 0;
    loading_table d_table;
    std::uint8_t d_last_table_id = 0;
};

} // namespace gr::dmtfft
