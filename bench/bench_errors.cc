// SPDX-License-Identifier: GPL-3.0-or-later
// Long error counts: 10^10 bits and more at a margin of 3 dB, each link loaded from its own probe.
#include "harness.h"
#include "link/qa_harness.h"

namespace gr::dmtfft::harness {
namespace {

//! Checks the stream against the same generator, so that nothing has to be stored.
struct checker : receiver_listener {
    std::int64_t wrong_bytes = 0;

    static std::uint8_t byte_at(std::uint64_t offset)
    {
        return (offset * offset * 0x9e3779b97f4a7c15U) >> 56;
    }

    void on_bytes(const stream_position& position, byte_view bytes) override
    {
        for (std::size_t i = 0; i < bytes.size(); ++i) {
            wrong_bytes += bytes[i] != byte_at(position.offset + i) ? 1 : 0;
        }
    }
};

std::vector<std::string>
count_errors(const char* name, const char* what, double bits, line_options options)
{
    const auto total_bytes = static_cast<std::int64_t>(bits / 8);
    const profile link = builtin_profile(name);
    transmitter sender(link, { .loading = measure(link, options, 3) });
    options.seed = 2;
    line_model<float> line(for_profile(options, link));
    checker check;
    receiver end(link, {}, check);

    byte_vector bytes(8192);
    samples sent;
    samples arrived;
    sender.open_stream();
    for (std::int64_t offset = 0; offset < total_bytes || sender.busy();) {
        bytes.resize(std::min<std::int64_t>(8192, total_bytes - offset));
        std::ranges::generate(bytes, [at = offset]() mutable { return checker::byte_at(at++); });
        offset += static_cast<std::int64_t>(sender.write(bytes));
        if (offset == total_bytes) {
            sender.end_stream();
        }
        sent.clear();
        arrived.clear();
        pull(sender, sent, 65536);
        line.process(sent, arrived);
        end.process(arrived);
    }
    end.interrupt(true);
    const link_status status = end.status();
    return { name,
             what,
             fmt::format("{:.2f}", status.rate_bps / 1e6),
             fmt::format("{:.1f}", status.margin_db),
             fmt::format("{:.0e}", bits),
             fmt::format("{:.3f}", status.raw_error_rate),
             std::to_string(total_bytes - status.bytes),
             std::to_string(check.wrong_bytes) };
}

} // namespace
} // namespace gr::dmtfft::harness

int main()
try {
    using namespace gr::dmtfft;
    bench::table results("Long runs at a margin of 3 dB",
                         { "Profile",
                           "Line",
                           "Mbit/s",
                           "Margin, dB",
                           "Bits",
                           "Raw error rate",
                           "Lost bytes",
                           "Wrong bytes" });
    results.add(harness::count_errors(
        "vdsl2-17a",
        "500 m, 100 ppm",
        1e10,
        { .sections = { { "26awg", 500 } }, .clock_ppm = 100, .noise_dbm_hz = -140 }));
    results.add(harness::count_errors("adsl",
                                      "2.5 km, -50 ppm, 500 us impulses",
                                      1e9,
                                      { .sections = { { "26awg", 2500 } },
                                        .clock_ppm = -50,
                                        .wander_ppm = 5,
                                        .noise_dbm_hz = -140,
                                        .impulses = { { .start_s = 0.05 } } }));
    results.print();
} catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
}
