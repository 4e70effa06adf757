// SPDX-License-Identifier: GPL-3.0-or-later
// The LDPC codes' speed, error curves and error floor. The curves of 5G NR and 802.11n need
// DMTFFT_TEST_DATA. Arguments choose among speed, curves and floor.
#include "common/qa_simd_targets.h"
#include "harness.h"
#include "modem/coding/qa_ldpc_harness.h"

namespace gr::dmtfft::ldpc::harness {
namespace {

bool has_yardsticks() { return std::getenv("DMTFFT_TEST_DATA") != nullptr; }

std::string name_of(ldpc_shape shape)
{
    return fmt::format("{} in {}", shape.message_bits, shape.coded_bits);
}

std::string share_of(const tally& sum)
{
    return fmt::format("{:.1e} ({})", sum.lost_share(), sum.lost);
}

std::vector<std::string> speed_of(ldpc_shape shape)
{
    constexpr int words = 20;
    ldpc_encoder encoder;
    ldpc_decoder decoder;
    bytes message(shape.message_bits / 8), coded((shape.coded_bits + 7) / 8);
    std::vector<bench::job> jobs{ [&] {
        for (int word = 0; word < words; ++word) {
            encoder.encode(shape, message, coded);
        }
    } };
    for (const double above_db : { 0, 2, -3 }) {
        gaussian_channel channel(threshold_db(shape) + above_db);
        std::vector<ratios> heard;
        for (int word = 0; word < words; ++word) {
            encoder.encode(shape, channel.random_bytes(message.size()), coded);
            heard.push_back(channel.pass(coded, shape.coded_bits));
        }
        jobs.emplace_back([&, heard] {
            for (const ratios& llrs : heard) {
                decoder.decode(shape, llrs, message);
            }
        });
    }
    std::vector row{ name_of(shape) };
    for (const double seconds : bench::best_seconds(jobs, 0.2)) {
        row.push_back(
            fmt::format("{:.0f}", static_cast<double>(words * shape.coded_bits) / seconds / 1e6));
    }
    return row;
}

void speed()
{
    for_each_instruction_set([](std::string_view name) {
        if (name == "SCALAR" || name == "EMU128") {
            return;
        }
        bench::table table(fmt::format("LDPC with {}, coded Mbit/s", name),
                           { "Bits", "Encode", "At threshold", "2 dB above", "3 dB below" });
        for (const ldpc_shape shape : { ldpc_shape{ 160, 480 },
                                        { 3840, 19200 },
                                        { 4096, 8192 },
                                        { 3072, 4048 },
                                        { 8448, 11136 },
                                        { 24320, 32000 },
                                        { 15000, 16000 } }) {
            table.add(speed_of(shape));
        }
        table.print();
    });
}

void curves()
{
    constexpr long bits = 80'000'000, enough_lost = 30;
    struct curve {
        ldpc_shape shape;
        double first_db, second_db; //!< from capacity; the threshold follows
    };
    bench::table table("Share of words lost (and their number), with the same decoder",
                       { "Bits", "Es/N0, dB", "From capacity", "Ours", "5G NR" });
    for (const auto& [shape, first_db, second_db] : { curve{ { 160, 480 }, 2.2, 2.65 },
                                                      { { 3840, 19200 }, 0.6, 0.72 },
                                                      { { 4096, 8192 }, 0.55, 0.7 },
                                                      { { 3072, 4048 }, 0.6, 0.8 },
                                                      { { 8448, 11136 }, 0.4, 0.52 },
                                                      { { 8448, 9390 }, 0.45, 0.57 } }) {
        const double capacity_db = es_n0_db_for(static_cast<double>(shape.message_bits) /
                                                static_cast<double>(shape.coded_bits));
        for (const double gap_db : { first_db, second_db, threshold_db(shape) - capacity_db }) {
            const long words =
                gap_db > second_db ? 100'000 : bits / static_cast<long>(shape.coded_bits);
            const double db = capacity_db + gap_db;
            table.add({ name_of(shape),
                        fmt::format("{:.2f}", db),
                        fmt::format("{:.2f}", gap_db),
                        share_of(send_words(shape, db, words, enough_lost)),
                        has_yardsticks()
                            ? share_of(send_words(nr_code(shape), db, words, enough_lost))
                            : "" });
        }
    }
    table.print();
    if (!has_yardsticks()) {
        return;
    }
    bench::table wifi("802.11n, 540 in 648, 10 iterations: share of words lost",
                      { "Eb/N0, dB", "Published", "Our decoder" });
    for (const auto& point : read_numbers("wifi_648_r56_fer.txt")) {
        const double es_n0_db = point[0] + 10 * std::log10(5.0 / 6);
        wifi.add({ fmt::format("{:.2f}", point[0]),
                   fmt::format("{:.1e}", point[3]),
                   share_of(send_words(wifi_648_rate_5_6(), es_n0_db, 400'000, 100, 10)) });
    }
    wifi.print();
}

void error_floor()
{
    struct trial {
        ldpc_shape shape;
        double above_db;
        double message_bits;
    };
    bench::table table("Error floor",
                       { "Bits", "Above threshold, dB", "Message bits", "Words", "Lost" });
    for (const auto& [shape, above_db, message_bits] : { trial{ { 8448, 11136 }, 3, 1e10 },
                                                         { { 8448, 11136 }, 0.7, 1e9 },
                                                         { { 3072, 4048 }, 0.7, 1e9 },
                                                         { { 2048, 4096 }, 0.7, 3e8 },
                                                         { { 1600, 8000 }, 0.7, 1e8 },
                                                         { { 7200, 8000 }, 0.7, 1e9 } }) {
        const long words =
            std::lround(std::ceil(message_bits / static_cast<double>(shape.message_bits)));
        const tally sum = send_words(shape, threshold_db(shape) + above_db, words, words);
        table.add({ name_of(shape),
                    fmt::format("{}", above_db),
                    fmt::format("{:.0e}", message_bits),
                    std::to_string(sum.words),
                    std::to_string(sum.lost) });
    }
    table.print();
}

} // namespace
} // namespace gr::dmtfft::ldpc::harness

int main(int count, char** arguments) // NOLINT(bugprone-exception-escape)
{
    namespace harness = gr::dmtfft::ldpc::harness;
    const auto wanted = [&](std::string_view part) {
        return count == 1 || std::count(arguments + 1, arguments + count, part) > 0;
    };
    if (wanted("speed")) {
        harness::speed();
    }
    if (wanted("curves")) {
        harness::curves();
    }
    if (wanted("floor")) {
        harness::error_floor();
    }
}
