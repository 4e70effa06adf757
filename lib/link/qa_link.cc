// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/qa_harness.h"

#include <boost/test/unit_test.hpp>

#include <cstdlib>
#include <fstream>
#include <numeric>
#include <utility>

namespace gr::dmtfft::harness {
namespace {

//! Whole bits at a gap of 9.8 dB, as the published bounds count them.
int whole_bits(const std::vector<float>& snr_db)
{
    int sum = 0;
    for (const float value : snr_db) {
        sum += std::min(15, static_cast<int>(std::log2(1 + std::pow(10, (value - 9.8) / 10))));
    }
    return sum;
}

boost::test_tools::assertion_result has_test_data(boost::unit_test::test_unit_id /*unused*/)
{
    boost::test_tools::assertion_result result(std::getenv("DMTFFT_TEST_DATA") != nullptr);
    result.message() << "DMTFFT_TEST_DATA is not set";
    return result;
}

BOOST_AUTO_TEST_SUITE(whole_link)

BOOST_AUTO_TEST_CASE(every_profile_carries_its_loading_at_the_largest_clock_offset)
{
    double ppm = 200;
    for (const std::string& name : profile_names()) {
        BOOST_TEST_INFO_SCOPE(name);
        const profile link = brief(name, 64);
        line_options line{ .echoes = { { 3, -8 } }, .clock_ppm = ppm = -ppm, .snr_db = 35 };
        line.carrier_hz = link.real ? 0 : 3.3 * link.tone_spacing_hz();
        const loading_table table = measure(link, line);
        const byte_vector data = frames_of_data(link, table, 1.5);
        const collector got = send(link, line, table, data);
        BOOST_TEST(got.missing(data) == 0);
        BOOST_TEST(got.status.acquisitions == 1);
        BOOST_TEST(!got.status.truncated);
        BOOST_TEST(std::abs(got.status.clock_offset_ppm - ppm) < 1);
        BOOST_TEST(std::abs(got.status.carrier_offset_hz - line.carrier_hz) <
                   0.01 * link.tone_spacing_hz());
    }
}

BOOST_AUTO_TEST_CASE(the_level_is_the_profiles_and_clipping_is_counted)
{
    for (const char* name : { "adsl", "sdr" }) {
        profile link = brief(name);
        const samples signal = transmit(link, { .bits = 6 }, random_bytes(200'000));
        const double energy = std::inner_product(signal.begin(), signal.end(), signal.begin(), 0.0);
        const double rms =
            std::sqrt(energy * sample_width(link) / static_cast<double>(signal.size()));
        BOOST_TEST(rms == link.level_rms, boost::test_tools::tolerance(0.01));

        link.level_rms = 0.5;
        transmitter loud(link, { .probe_frames = 1 });
        samples clipped;
        while (pull(loud, clipped)) {
        }
        const auto at_limit =
            std::ranges::count_if(clipped, [](float x) { return std::abs(x) >= 1; });
        BOOST_TEST(at_limit > 100);
        BOOST_TEST(loud.clipped_samples() == at_limit);
        BOOST_TEST(std::ranges::max(clipped) == 1);
    }
}

BOOST_AUTO_TEST_CASE(cutting_the_stream_changes_nothing)
{
    for (const char* name : { "adsl-up", "sdr-64" }) {
        const profile link = brief(name);
        const byte_vector data = random_bytes(9000);
        const samples signal = transmit(link, { .bits = 4 }, data);
        // Noisy enough for errors, which would differ if any arithmetic did.
        const samples noisy = through(link, { .clock_ppm = 80, .snr_db = 15.5 }, signal);
        const collector whole = receive(link, noisy);
        BOOST_TEST(whole.status.corrected_bytes > 0);
        for (const std::size_t piece : { 2, 34, 1002 }) {
            BOOST_TEST((transmit(link, { .bits = 4 }, data, piece) == signal));
            const collector cut = receive(link, noisy, {}, piece);
            BOOST_TEST((cut.bytes == whole.bytes));
            BOOST_TEST((cut.status.snr_db == whole.status.snr_db));
        }
    }
}

profile random_profile(std::mt19937& random)
{
    const auto pick = [&random](int low, int high) {
        return low + static_cast<int>(random() % (high - low + 1));
    };
    profile link;
    link.real = pick(0, 1) == 0;
    const int size = link.fft_size = pick(0, 3) > 0 ? 16 << pick(0, 5) : 12 * pick(2, 20);
    if (pick(0, 6) == 0) {
        link.zero_padding = pick(1, size / 2);
        link.prefix = 0;
        link.taps = 1;
    } else {
        link.prefix = pick(0, 5) > 0 ? pick(0, size / 4) : size;
        link.suffix = pick(0, 1) * pick(0, size / 4);
        link.overlap = pick(0, std::min(link.prefix, link.suffix));
        link.taps = pick(1, std::min(32, size / 2));
    }
    const int top = size / 2 - 1;
    const int first = pick(link.real ? 1 : -top, top - 4);
    link.tones.resize(pick(5, top - first + 1));
    std::iota(link.tones.begin(), link.tones.end(), first);
    link.pilots.assign(pick(0, 1), first + 2);
    link.preamble_symbols = pick(0, 2) > 0 ? 3 : pick(3, 16);
    link.header_copies = pick(1, 4);
    link.training_symbols = pick(2, 60);
    link.payload_symbols = pick(8, 60);
    link.parity_bytes = 2 * pick(0, 32);
    link.protected_symbols = pick(0, 1) * pick(0, 32);
    return link;
}

BOOST_AUTO_TEST_CASE(a_users_own_profile_carries_data)
{
    std::mt19937 random(3);
    for (int i = 0; i < 100; ++i) {
        BOOST_TEST_INFO_SCOPE("profile " << i);
        profile link = random_profile(random);
        // The manual sends profiles of fewer tones to version 1, whose header is shorter.
        link.signal_version = i < 40 || link.tones.size() < 10 ? 1 : 2;
        const byte_vector data = random_bytes(40 * link.tones.size());
        const line_options line{ .carrier_hz = link.real ? 0 : 0.07 * link.sample_rate_hz,
                                 .snr_db = 50 };
        BOOST_TEST(send(link, line, uniform_loading(link, 1 + i % 8), data).missing(data) == 0);
    }
}

BOOST_AUTO_TEST_CASE(csa_loops_load_near_their_bound,
                     *boost::unit_test::precondition(has_test_data))
{
    const profile link = in_version(1, "adsl");
    for (const auto& [loop, bound] :
         { std::pair{ 1, 1609 }, { 3, 1540 }, { 5, 1669 }, { 6, 1468 } }) {
        line_options line{ .noise_dbm_hz = link.psd_dbm_hz - 90 };
        std::ifstream file(std::string(std::getenv("DMTFFT_TEST_DATA")) + "/csa-loops/csaloop" +
                           std::to_string(loop) + ".time");
        for (double time_s = 0, value = 0; file >> time_s >> value;) {
            line.impulse_response.emplace_back(value / 2.208e6);
        }
        BOOST_TEST_REQUIRE(line.impulse_response.size() == 512);
        const samples signal = through(link, line, probe(link, 2));
        const int bits = whole_bits(receive(link, signal).status.snr_db);
        const int one_tap = whole_bits(receive(link, signal, { .taps = 1 }).status.snr_db);
        BOOST_TEST_MESSAGE("loop " << loop << ": " << bits << ", one tap " << one_tap << ", bound "
                                   << bound);
        BOOST_TEST(bits > 0.99 * bound);
        BOOST_TEST(bits <= 1.01 * bound);
        BOOST_TEST(one_tap < 0.8 * bound);
    }
}

BOOST_AUTO_TEST_CASE(vdsl2_keeps_its_rate_at_100_ppm)
{
    const profile link = brief("vdsl2-17a", 256);
    line_options line = copper(300);
    const int shared = measure(link, line).bits_per_symbol();
    line.clock_ppm = 100;
    const int offset = measure(link, line).bits_per_symbol();
    BOOST_TEST_MESSAGE(offset << " bits against " << shared);
    BOOST_TEST(offset >= 0.97 * shared);
}

BOOST_AUTO_TEST_CASE(the_rotor_serves_until_its_floor_would_cost_bits)
{
    const profile link = brief("sdr", 512);
    const auto status = [&](double snr_db, clock_correction clock) {
        return receive(link,
                       through(link, { .clock_ppm = 20, .snr_db = snr_db }, probe(link)),
                       { .clock = clock })
            .status;
    };
    const link_status noisy = status(15, clock_correction::automatic);
    BOOST_TEST(!noisy.resampling);
    BOOST_TEST(noisy.mean_snr_db > status(15, clock_correction::resampler).mean_snr_db - 0.2);
    const link_status clean = status(55, clock_correction::automatic);
    BOOST_TEST(clean.resampling);
    BOOST_TEST(clean.mean_snr_db > 54.5);
    BOOST_TEST(status(55, clock_correction::rotor).mean_snr_db < 50);
}

BOOST_AUTO_TEST_CASE(the_longest_lines_and_strong_interferers_still_lock)
{
    line_options jammed{ .snr_db = 35,
                         .interferers = { { .frequency_hz = 196e3, .level_db = 20 } } };
    line_options far = copper(6000);
    far.noise_dbm_hz = -140;
    for (const auto& [name, line] :
         { std::pair{ "adsl", far }, { "adsl", jammed }, { "sdr", jammed } }) {
        BOOST_TEST_INFO_SCOPE(name << (line.snr_db ? ", jammed" : ", far"));
        const profile link = brief(name);
        const loading_table table = measure(link, line);
        BOOST_TEST(table.bits_per_symbol() > (line.snr_db ? 1500 : 120));
        const byte_vector data = frames_of_data(link, table, 1.5);
        BOOST_TEST(send(link, line, table, data).missing(data) == 0);
    }
}

BOOST_AUTO_TEST_CASE(the_first_preamble_is_found_at_every_length_of_a_long_line)
{
    const profile link = brief("adsl", 64);
    const samples signal = probe(link, 1);
    for (int length_m = 4500; length_m <= 6500; length_m += 125) {
        BOOST_TEST_INFO_SCOPE(length_m << " m");
        line_options line = copper(length_m);
        line.noise_dbm_hz = -140;
        BOOST_TEST(receive(link, through(link, line, signal)).status.frames == 1);
    }
}

BOOST_AUTO_TEST_CASE(a_wandering_clock_is_followed)
{
    const profile link = in_version(1, "adsl");
    line_options line = copper(2000);
    const loading_table steady = measure(link, line);
    line.clock_ppm = -170;
    line.wander_ppm = 10;
    line.wander_period_s = 4;
    const loading_table table = measure(link, line);
    BOOST_TEST(table.bits_per_symbol() > 0.96 * steady.bits_per_symbol());
    const byte_vector data = frames_of_data(link, table, 6);
    const collector got = send(link, line, table, data);
    BOOST_TEST(got.missing(data) == 0);
    BOOST_TEST(got.status.margin_db > 5);
}

BOOST_AUTO_TEST_CASE(a_probe_foresees_a_drift_too_slow_to_need_the_resampler_yet)
{
    const profile link = brief("vdsl-512");
    line_options line = copper(300);
    BOOST_TEST(measure(link, line).bits.back() == link.max_bits);
    line.clock_ppm = 0.1; // 0.02 samples during the probe, and a whole one during the data
    const loading_table table = measure(link, line);
    const byte_vector data = frames_of_data(link, table, 50);
    const collector got = send(link, line, table, data);
    BOOST_TEST(got.status.resampling);
    BOOST_TEST(got.missing(data) == 0);
    BOOST_TEST(got.status.margin_db > 5);
}

BOOST_AUTO_TEST_CASE(a_notch_is_silent_and_can_be_lifted)
{
    const profile link = brief("adsl");
    loading_table notched = uniform_loading(link, 8);
    std::fill_n(notched.bits.begin() + 50, 10, 0);
    std::fill_n(notched.gains.begin() + 50, 10, 0);
    transmitter sender(link, { .loading = notched });
    samples signal;
    const std::vector<byte_vector> pdus{ random_bytes(20'000, 1), random_bytes(20'000, 2) };
    sender.send_pdu(pdus[0]);
    while (signal.size() < 60'000) {
        pull(sender, signal);
    }
    BOOST_TEST(receive(link, through(link, { .snr_db = 45 }, signal)).status.snr_db[55] < 0);
    sender.set_loading(uniform_loading(link, 8));
    sender.send_request(notched);
    sender.send_pdu(pdus[1]);
    while (pull(sender, signal)) {
    }
    const collector got = receive(link, through(link, { .snr_db = 45 }, signal));
    BOOST_TEST((got.pdus == pdus));
    BOOST_TEST(got.status.corrected_bytes == 0);
    BOOST_TEST_REQUIRE(got.requests.size() == 1);
    BOOST_TEST(got.requests[0].tones == link.tones);
    BOOST_TEST(got.requests[0].bits == notched.bits);
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace
} // namespace gr::dmtfft::harness
