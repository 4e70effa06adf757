// SPDX-License-Identifier: GPL-3.0-or-later
// A libFuzzer target for everything that a receiver parses. It repairs each CRC, as a hostile
// sender would, so that the input reaches the code behind them.
#include "link/qa_harness.h"

namespace gr::dmtfft::harness {
namespace {

void parse_records(byte_view input)
{
    byte_vector payload;
    record_writer writer(payload, 0);
    while (!input.empty()) {
        const byte_view cell =
            input.first(std::min(input.size(), version_1_cell_bytes - crc_bytes));
        input = input.subspan(cell.size());
        payload.insert(payload.end(), cell.begin(), cell.end());
        writer.finish();
    }
    receiver_listener ignored;
    link_status status;
    inbox(ignored, status).read(payload, {});
}

//! The input's start is a header, and the rest fills whatever table and request that announces.
void receive_frame(byte_view input)
{
    static const profile link = builtin_profile("sdr-64");
    if (input.size() < header_bytes) {
        return;
    }
    const std::size_t tones = link.tones.size();
    const auto header = parse_header(input, tones);
    samples signal =
        forged_frame(link, input.first(header_bytes), header ? header->training_symbols : 0);
    input = input.subspan(header_bytes);

    const auto sender = modulator::make(link, {});
    std::vector<cfloat> points(tones);
    const auto send = [&] {
        const std::size_t before = signal.size();
        signal.resize(before + 2 * link.symbol_samples());
        sender->modulate(points, false, std::span(signal).subspan(before));
    };
    const auto send_block = [&](std::size_t bytes) {
        byte_vector message(std::min<std::size_t>(bytes, 400));
        const std::size_t count = std::min(message.size(), input.size());
        std::copy_n(input.begin(), count, message.begin());
        input = input.subspan(count);
        const control_shape shape{ message.size(), table_parity, header->copies };
        control_block block(tones, profile_fingerprint(link));
        block.encode(shape, message);
        for (std::size_t m = 0; m < std::min<std::size_t>(shape.symbols(tones), 100); ++m) {
            block.write_symbol(m, points);
            send();
        }
    };
    if (header) {
        send_block(header->uniform_bits > 0 ? 0 : table_bytes(tones));
        send_block(header->request_bytes);
    }
    for (std::size_t m = 0; m < 20; ++m) {
        training_symbol(m, points);
        send();
    }
    receiver_listener ignored;
    receiver end(link, { .live_loading = true }, ignored);
    end.process(signal);
    end.interrupt(true);
    end.status();
}

} // namespace
} // namespace gr::dmtfft::harness

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    using namespace gr::dmtfft;
    byte_view input(data, size);
    const auto choice = take_field(input, 1);
    if (choice == 1) {
        harness::receive_frame(input);
    } else if (choice % 3 == 0) {
        harness::parse_records(input);
    } else if (choice % 3 == 1) {
        parse_request(input);
    } else {
        parse_header(input, choice);
    }
    return 0;
}
