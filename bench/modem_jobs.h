// SPDX-License-Identifier: GPL-3.0-or-later
// The two ends of a link in their steady state, for the modem's benchmarks.
#pragma once

#include "harness.h"
#include "link/qa_harness.h"
#include "modem/loading/table_versions.h"

namespace gr::dmtfft::bench {

constexpr std::size_t piece_floats = 8192; //!< about what GNU Radio's scheduler hands over

//! Times a job that is too long to escape other load: each of its steps counts with its best turn.
class stepwise_timer
{
public:
    explicit stepwise_timer(clockid_t clock = CLOCK_THREAD_CPUTIME_ID) : d_clock(clock) {}

    //! Calls step(0) to step(count - 1), and returns the seconds so far.
    template <typename Step>
    double turn(std::size_t count, Step step)
    {
        d_best.resize(count, std::numeric_limits<double>::infinity());
        for (std::size_t i = 0; i < count; ++i) {
            const double start = cpu_seconds(d_clock);
            step(i);
            d_best[i] = std::min(d_best[i], cpu_seconds(d_clock) - start);
        }
        return std::accumulate(d_best.begin(), d_best.end(), 0.0);
    }

private:
    clockid_t d_clock;
    std::vector<double> d_best;
};

//! Sends the same random bytes over and over.
class endless_sender
{
public:
    endless_sender(const profile& link, const loading_table& table)
        : d_sender(link, { .loading = table }), d_piece(odd_piece_floats)
    {
        d_sender.open_stream();
    }

    std::span<const float> next_piece()
    {
        for (;;) {
            if (const std::size_t made = d_sender.generate(d_piece); made > 0) {
                return std::span(d_piece).first(made);
            }
            for (std::size_t taken = 1; taken > 0; d_written += taken) {
                taken = d_sender.write(byte_view(pattern()).subspan(d_written % pattern().size()));
            }
        }
    }

    //! Returns how many floats: a frame ends with a piece that is not full.
    std::size_t send_frames(int frames, std::vector<float>* record = nullptr)
    {
        std::size_t floats = 0;
        while (frames > 0) {
            const auto piece = next_piece();
            floats += piece.size();
            frames -= piece.size() < odd_piece_floats ? 1 : 0;
            if (record != nullptr) {
                record->insert(record->end(), piece.begin(), piece.end());
            }
        }
        return floats;
    }

    static const byte_vector& pattern()
    {
        static const byte_vector bytes = harness::random_bytes(65537);
        return bytes;
    }

private:
    //! Twice a prime, so that no frame is a whole number of pieces.
    static constexpr std::size_t odd_piece_floats = std::size_t{ 2 } * 4093;

    transmitter d_sender;
    std::vector<float> d_piece;
    std::size_t d_written = 0;
};

//! Compares what arrives with the sender's pattern.
struct pattern_checker : receiver_listener {
    std::uint64_t next_offset = 0;
    std::uint64_t faults = 0; //!< gaps, and runs of bytes that differ
    std::size_t pdus = 0;

    void on_pdu(std::uint32_t /*sequence*/, byte_view /*pdu*/, const reception& /*how*/) override
    {
        ++pdus;
    }

    void on_bytes(const stream_position& position, byte_view bytes) override
    {
        const byte_view pattern = endless_sender::pattern();
        faults += position.offset != next_offset ? 1 : 0;
        for (next_offset = position.offset; !bytes.empty();) {
            const auto expected = pattern.subspan(next_offset % pattern.size());
            const std::size_t count = std::min(bytes.size(), expected.size());
            faults += std::equal(bytes.data(), bytes.data() + count, expected.data()) ? 0 : 1;
            bytes = bytes.subspan(count);
            next_offset += count;
        }
    }
};

inline void feed(receiver& end, std::span<const float> signal)
{
    for (std::size_t at = 0; at < signal.size(); at += piece_floats) {
        end.process(signal.subspan(at, std::min(piece_floats, signal.size() - at)));
    }
}

//! Frames with scattered pilots are short, so it takes more of them to fill a measurement.
inline int frames_to_time(const loading_table& table)
{
    return table.coded.scattered_pilots ? 48 : 3;
}

//! A recording of a link: whole frames for the receiver to settle on, then as many to time.
struct recording {
    std::vector<float> signal;
    std::size_t settle_floats = 0;

    recording(const profile& link, const loading_table& table, const line_options& line, int frames)
    {
        endless_sender sender(link, table);
        settle_floats = sender.send_frames(frames, &signal);
        sender.send_frames(frames, &signal);
        signal = harness::through(link, line, signal);
    }

    std::span<const float> settling() const { return std::span(signal).first(settle_floats); }
    std::span<const float> steady() const { return std::span(signal).subspan(settle_floats); }
};

} // namespace gr::dmtfft::bench
