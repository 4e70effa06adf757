// SPDX-License-Identifier: GPL-3.0-or-later
// A libFuzzer target for the headers, tables and frames of both signal versions. It repairs each
// CRC, as a hostile sender would, so that the input reaches the code behind them.
#include "link/qa_harness.h"

namespace gr::dmtfft::harness {
namespace {

//! The input's start is a header, and the rest fills whatever table and request that announces.
void receive_frame(byte_view input, std::size_t header_length)
{
    static const profile link = builtin_profile("sdr-64");
    const auto header = input.size() < header_length
                            ? std::nullopt
                            : parse_header(input.first(header_length), link.tones.size());
    if (!header || header->version > newest_signal_version ||
        (header->version == 2 && header->header_symbols == 0)) {
        return;
    }
    input = input.subspan(header_length);
    known_symbols known(link);
    known.encode_header(*header);
    for (const section part : { section::table, section::request }) {
        const control_shape shape = shape_of(link, *header, part);
        byte_vector message(shape.bytes);
        const std::size_t count = std::min(message.size(), input.size());
        std::copy_n(input.begin(), count, message.begin());
        input = input.subspan(count);
        known.block(header->version, part).encode(shape, message);
    }

    // The payload is known symbols, which a decoder takes for noise.
    constexpr std::size_t most_symbols = 300;
    const frame_plan plan(link, *header, 60);
    const auto sender = modulator::make(link, {});
    const std::size_t period = 2 * link.symbol_samples();
    samples signal(std::min(plan.symbols(), most_symbols) * period);
    std::vector<cfloat> points(link.tones.size());
    for (std::size_t m = 0; m < signal.size() / period; ++m) {
        known.write(*header, plan, m, points);
        sender->modulate(
            points, m < plan.end(section::preamble), std::span(signal).subspan(m * period, period));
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
    if (choice == 1 || choice == 2) {
        harness::receive_frame(input, choice == 1 ? header_bytes : version_2_header_bytes);
    } else if (choice % 2 == 1) {
        parse_request(input, 1 + static_cast<int>(choice / 2 % 2));
    } else {
        parse_header(input, choice + 4);
    }
    return 0;
}
