// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/inbox.h"
#include "modem/format/control_block.h"
#include "modem/format/payload_reader.h"
#include "modem/loading/loading_advisor.h"
#include "modem/sync/acquisition.h"

#include <limits>

namespace gr::dmtfft {

/*!
 * Samples to bytes and PDUs: the walk through a frame.
 *
 * Once locked it expects each frame straight after the last and keeps what it has learnt. When
 * that fails it goes back in its buffer, to train afresh or to search. Every step depends only
 * on the place in the stream, not on how the samples were handed in.
 */
class receiver
{
public:
    receiver(const profile& link, const receiver_options& options, receiver_listener& listener);
    receiver(const receiver&) = delete;
    receiver& operator=(const receiver&) = delete;

    //! I and Q in turn if complex.
    void process(std::span<const float> samples);
    //! Samples were lost here, or the stream has ended: delivers what can be had, then searches.
    void interrupt(bool stream_ended);

    link_status status() const;

private:
    enum class section { search, rescue, header, retraining, training, table, request, payload };

    void run();
    bool step();
    bool available(const symbol_clock& clock, std::size_t symbols, int reach) const;
    std::int64_t oldest_needed() const;
    void enter(section next);

    bool search();
    void search_from(std::int64_t sample);
    void expect_frame();
    //! Returns whether that was its last symbol.
    bool read_control_symbol(control_block& block);
    void read_header();
    std::size_t known_symbols() const;
    int memory_symbols() const;
    void retrain();
    void read_training();
    void read_table();
    void end_table();
    bool take_table();
    void read_request();
    void read_payload();
    void count_frame(bool damaged);
    void end_frame();
    void judge_qpsk();

    std::vector<float> snr_db() const;
    reception describe_frame() const;
    void measure(link_status& status) const;
    void keep_measurements();
    void publish(double least_interval_s);

    profile d_link;
    receiver_options d_options;
    receiver_listener& d_listener;
    receiver_front_end d_front;
    tone_equalizer d_equalizer;
    preamble_search d_search;
    acquisition d_acquisition;
    tracker d_tracker;
    payload_reader d_payload;
    control_block d_header_block;
    control_block d_table_block;
    control_block d_request_block;
    loading_advisor d_advisor;
    link_status d_status;
    inbox d_inbox;

    section d_section = section::search;
    std::size_t d_symbol = 0; //!< within the section
    std::optional<preamble_candidate> d_candidate;
    symbol_clock d_frame_clock; //!< of the frame's first symbol
    frame_header d_header;
    std::size_t d_header_symbols = 0;
    std::optional<std::uint16_t> d_next_number;
    bool d_settled = false;   //!< the equaliser comes from an earlier frame
    bool d_retrained = false; //!< in this frame
    bool d_rescued = false;   //!< trained before this frame's header could be read
    int d_frames_until_retraining = 0;
    bool d_damaged = false; //!< the last frame
    std::size_t d_poor_symbols = 0;
    std::int64_t d_last_good = 0;
    std::size_t d_payload_symbols = 0;

    loading_table d_table;
    byte_vector d_packed_table;
    int d_uniform_bits = 0;
    std::vector<float> d_spacing;
    std::vector<float> d_resampler_limit_db;
    bool d_measuring = false;
    std::int64_t d_silence = 0; //!< added at interruptions
    std::int64_t d_real_end = std::numeric_limits<std::int64_t>::max();
    std::int64_t d_published_at = 0;
};

} // namespace gr::dmtfft
