// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/files/erasure_code.h"
#include "link/files/reassembly.h"
#include "link/outbox.h"

#include <cstdio>
#include <memory>
#include <random>

// For tests: files to cells and back, with no modem between.

namespace gr::dmtfft::cells {

inline byte_vector content(std::size_t count, unsigned seed = 1)
{
    std::mt19937 random(seed);
    byte_vector bytes(count);
    std::ranges::generate(bytes, [&random] { return static_cast<std::uint8_t>(random()); });
    return bytes;
}

inline transmitter_options named(byte_view data, bool parity = false)
{
    return { .stream_bytes = std::ssize(data), .stream_id = crc_of(data), .stream_parity = parity };
}

inline byte_vector with_parity(const byte_vector& data, double repeat)
{
    byte_vector all = data;
    all.resize(static_cast<std::size_t>(repeat * static_cast<double>(data.size())));
    parity_encoder(data.size(), [&](std::uint64_t offset, std::span<std::uint8_t> out) {
        std::copy_n(&data.at(offset), out.size(), out.begin());
    }).generate(std::span(all).subspan(data.size()));
    return all;
}

struct framing {
    int version = 2;
    std::size_t cell_bytes = version_1_cell_bytes;
    std::size_t frame_bytes = 4 * cell_bytes + cell_bytes / 2;
};

struct frame {
    framing shape;
    byte_vector payload;
    bool first = false;

    std::size_t cells() const { return (payload.size() + shape.cell_bytes - 1) / shape.cell_bytes; }
    std::span<std::uint8_t> cell(std::size_t index)
    {
        const auto rest = std::span(payload).subspan(index * shape.cell_bytes);
        return rest.first(std::min(rest.size(), shape.cell_bytes));
    }
    void damage(std::size_t index) { cell(index).back() += 1; }
};

inline std::vector<frame>
frames_of(const transmitter_options& options, byte_view data, framing shape)
{
    outbox box(options, shape.version);
    std::vector<frame> frames;
    for (box.open_stream(); box.stream_open() || box.closing();) {
        data = data.subspan(box.write(data, shape.frame_bytes));
        if (data.empty()) {
            box.end_stream();
        }
        frame next{ shape, {}, frames.empty() };
        box.fill(next.payload, shape.frame_bytes, false, shape.cell_bytes);
        frames.push_back(std::move(next));
    }
    return frames;
}

//! An inbox and a reassembly.
class station : receiver_listener
{
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> d_scratch{ std::tmpfile(), std::fclose };

public:
    link_status status;
    inbox box{ *this, status };
    reassembly files{ fileno(d_scratch.get()) };
    std::vector<byte_vector> pdus;

    void hear(frame sent)
    {
        if (sent.first) {
            box.restart();
        }
        if (sent.shape.version == 1) {
            box.read(sent.payload, {});
        }
        for (std::size_t i = 0; sent.shape.version > 1 && i < sent.cells(); ++i) {
            box.read_cell(sent.cell(i), {});
        }
    }
    void hear(std::span<const frame> frames)
    {
        for (const frame& sent : frames) {
            hear(sent);
        }
    }

    //! With zeros in the gaps.
    byte_vector bytes_of(std::size_t file) const
    {
        const auto held = files.held(file);
        byte_vector bytes(held.empty() ? 0 : held.back().stop);
        files.read(file, 0, bytes);
        return bytes;
    }
    std::vector<byte_vector> intact() const
    {
        std::vector<byte_vector> found;
        for (std::size_t file = 0; file < files.count(); ++file) {
            if (files.summary(file).intact) {
                found.push_back(bytes_of(file));
            }
        }
        return found;
    }

private:
    void on_records(const record_batch& batch) override { files.take(batch); }
    void on_pdu(std::uint32_t /*sequence*/, byte_view pdu, const reception& /*how*/) override
    {
        pdus.emplace_back(pdu.begin(), pdu.end());
    }
};

} // namespace gr::dmtfft::cells
