// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/outbox.h"
#include "modem/dsp/modulator.h"
#include "modem/format/frame_budget.h"
#include "modem/format/frame_writer.h"

#include <gnuradio/dmtfft/link_options.h>

namespace gr::dmtfft {

//! Bytes and PDUs to samples. Decides when a frame starts and what it carries.
class transmitter
{
public:
    transmitter(const profile& link, const transmitter_options& options);

    //! From the next frame on.
    void set_loading(const loading_table& table);
    const loading_table& loading() const { return d_table; }
    //! Passes a table to the far end in the next frame.
    void send_request(const loading_table& table);

    void open_stream() { d_outbox.open_stream(); }
    //! Returns how many bytes it took: it holds one frame of them.
    std::size_t write(byte_view bytes) { return d_outbox.write(bytes, d_budget.payload_bytes); }
    void end_stream() { d_outbox.end_stream(); }
    void send_pdu(byte_vector pdu) { d_outbox.add_pdu(std::move(pdu)); }
    //! Nothing more will come, so that a continuous transmitter may stop.
    void set_finishing(bool finishing) { d_finishing = finishing; }

    //! Whether generate() has anything to give.
    bool busy() const;
    //! Writes samples, I and Q in turn if complex, and returns how many floats. Stops early when
    //! there is nothing to send, and at the end of each frame.
    std::size_t generate(std::span<float> out);

    //! The length of the burst that the last generate() wrote part of, and how much is to come.
    std::size_t burst_samples() const { return d_burst_samples; }
    std::size_t burst_samples_left() const { return d_burst_left; }

    std::int64_t clipped_samples() const { return d_modulator->clipped_samples(); }

private:
    enum class next_frame { none, probe, idle, lead_in, data };

    next_frame choose_frame() const;
    void start_frame(next_frame kind);
    std::size_t guard_samples() const;
    std::size_t drain(std::span<float> out);

    profile d_link;
    pacing d_mode;
    int d_probes_left;
    bool d_waiting_for_table;
    std::unique_ptr<modulator> d_modulator;
    outbox d_outbox;
    frame_writer d_writer;
    loading_table d_table;
    frame_budget d_budget;
    bool d_table_changed = false;
    bool d_finishing = false;
    byte_vector d_request;
    byte_vector d_payload;

    bool d_started = false;
    std::uint16_t d_frame_number = 0;
    std::size_t d_symbol = 0;
    std::size_t d_symbols = 0;
    bool d_guard_due = false;
    bool d_sent_pdus = false;
    std::size_t d_burst_samples = 0;
    std::size_t d_burst_left = 0;

    std::vector<cfloat> d_tones;
    std::vector<float> d_held; //!< made, but not yet taken
    std::size_t d_held_at = 0;
};

} // namespace gr::dmtfft
