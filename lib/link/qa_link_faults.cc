// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/qa_harness.h"

#include <boost/test/unit_test.hpp>

#include <utility>

namespace gr::dmtfft::harness {
namespace {

BOOST_AUTO_TEST_SUITE(link_faults)

BOOST_AUTO_TEST_CASE(impulses_of_500_us_lose_nothing_wherever_they_fall)
{
    const profile link = in_version(1, "adsl");
    line_options line = copper(2000);
    const loading_table table = measure(link, line);
    const byte_vector data = frames_of_data(link, table, 1.45);
    const samples signal = transmit(link, { .loading = table }, data);
    // Steps of about two symbols through the lead-in's start, then wider ones.
    for (double start_s = 0; start_s < 0.1; start_s += start_s < 0.003 ? 0.00045 : 0.0037) {
        line.impulses = { { .level_db = start_s < 0.05 ? 15.0 : -15.0, .start_s = start_s } };
        const collector got = receive(link, through(link, line, signal));
        BOOST_TEST(got.missing(data) == 0, "lost data with the first impulse at " << start_s);
        BOOST_TEST(got.status.corrected_bytes > 0);
    }
    profile bare = link;
    bare.protected_symbols = 0;
    BOOST_TEST(send(bare, line, table, data).missing(data) > 0);
}

BOOST_AUTO_TEST_CASE(a_fault_costs_only_the_frames_around_it)
{
    using fault = void (*)(samples&, samples::iterator);
    const std::pair<const char*, fault> faults[] = {
        { "a gap", [](samples& x, samples::iterator at) { x.erase(at, at + 1234); } },
        { "a slip", [](samples& x, samples::iterator at) { x.erase(at, at + 2); } },
        { "a repeat",
          [](samples& x, samples::iterator at) {
              const samples part(at, at + 700);
              x.insert(at, part.begin(), part.end());
          } },
        { "NaN", [](samples& /*x*/, samples::iterator at) { std::fill_n(at, 3000, NAN); } },
        { "infinity", [](samples& /*x*/, samples::iterator at) { std::fill_n(at, 16, INFINITY); } },
        { "a rise",
          [](samples& x, samples::iterator at) {
              std::for_each(at, x.end(), [](float& v) { v *= 10; });
          } },
        { "a fall",
          [](samples& x, samples::iterator at) {
              std::for_each(at, x.end(), [](float& v) { v *= 0.8F; });
          } },
    };
    for (const char* name : { "adsl", "sdr-64" }) {
        const profile link = brief(name, 100);
        line_options line =
            link.real ? copper(2500) : line_options{ .carrier_hz = 5e4, .snr_db = 30 };
        line.clock_ppm = 50;
        const loading_table table = measure(link, line);
        const byte_vector data = frames_of_data(link, table, 4.9);
        const auto frame_bytes =
            static_cast<std::ptrdiff_t>(plan_frames(link, table).payload_bytes);
        const samples clean = through(link, line, transmit(link, { .loading = table }, data));
        const std::size_t step = clean.size() / 37 / 2 * 2;
        std::size_t first = 0;
        for (const auto& [what, apply] : faults) {
            first = (first + step * 3 / 7) / 2 * 2 % step;
            for (std::size_t at = first; at < clean.size() / 2; at += step) {
                BOOST_TEST_INFO_SCOPE(name << ", " << what << " at " << at);
                samples signal = clean;
                apply(signal, signal.begin() + static_cast<std::ptrdiff_t>(at));
                const collector got = receive(link, signal);
                const std::ptrdiff_t missing = got.missing(data);
                BOOST_TEST(missing >= 0);
                BOOST_TEST(missing <= 2 * frame_bytes);
                BOOST_TEST(got.bytes.size() == data.size());
                const bool reported =
                    got.status.damaged_frames + got.status.lost_frames > 0 || !got.arrived[0];
                BOOST_TEST((missing == 0 || reported));
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(a_late_receiver_locks_in_the_stated_time_and_repeats_fill_the_gap)
{
    const profile link = in_version(1, "adsl");
    BOOST_TEST(link.lock_time_s() < 1);
    const byte_vector data = random_bytes(150'000);
    byte_vector twice = data;
    twice.insert(twice.end(), data.begin(), data.end());
    const samples signal =
        transmit(link, { .stream_bytes = std::ssize(data), .stream_id = 7 }, twice);
    const auto late = std::span(signal).subspan(70'001);
    BOOST_TEST(receive(link, late.first(link.lock_time_s() * link.sample_rate_hz)).status.bytes >
               0);
    const collector got = receive(link, late);
    BOOST_TEST(got.missing(data) == 0);
    BOOST_TEST(got.status.stream_id == 7);
}

BOOST_AUTO_TEST_CASE(live_loading_follows_a_rise_and_fall_of_the_noise)
{
    const profile link = in_version(1, "adsl");
    line_model<float> line(for_profile(copper(3000), link));
    transmitter sender(link, { .wait_for_loading = true });
    collector got;
    receiver end(link, { .live_loading = true }, got);
    const byte_vector data = random_bytes(6'000'000);
    byte_view rest = data;
    sender.open_stream();
    std::vector<int> bits; // at each second
    for (double time_s = 0; time_s < 7;) {
        line.set_noise_rise_db(
            3 * (std::clamp(time_s - 1, 0.0, 2.0) - std::clamp(time_s - 4, 0.0, 2.0)));
        rest = rest.subspan(sender.write(rest));
        samples sent;
        samples arrived;
        BOOST_TEST_REQUIRE(pull(sender, sent));
        line.process(sent, arrived);
        end.process(arrived);
        for (const loading_table& table : std::exchange(got.tables, {})) {
            sender.set_loading(table);
        }
        time_s += static_cast<double>(sent.size()) / link.sample_rate_hz;
        bits.resize(static_cast<std::size_t>(time_s) + 1, sender.loading().bits_per_symbol());
    }
    BOOST_TEST(got.bytes.size() > 2'000'000);
    BOOST_TEST(got.missing(byte_view(data).first(got.bytes.size())) == 0);
    // 6 dB is two bits on each loaded tone, of which there are over 150.
    BOOST_TEST_MESSAGE(bits[1] << " -> " << bits[4] << " -> " << bits[7]);
    BOOST_TEST(bits[4] < bits[1] - 250);
    BOOST_TEST(bits[7] > 0.96 * bits[1]);
}

BOOST_AUTO_TEST_CASE(a_radios_faults_cost_little)
{
    const profile link = brief("sdr", 512);
    const line_options plain{ .clock_ppm = 100,
                              .carrier_hz = 3.3 * link.tone_spacing_hz(),
                              .snr_db = 30 };
    const auto with = [&plain](auto change) {
        line_options line = plain;
        change(line);
        return line;
    };
    const std::pair<const char*, line_options> lines[] = {
        { "10 % up", with([&](auto& l) { l.carrier_hz = 0.1 * link.sample_rate_hz; }) },
        { "10 % down", with([&](auto& l) { l.carrier_hz = -0.1 * link.sample_rate_hz; }) },
        { "half a tone", with([&](auto& l) { l.carrier_hz = 0.5 * link.tone_spacing_hz(); }) },
        { "drift", with([](auto& l) { l.carrier_drift_hz_s = 500; }) },
        { "phase noise", with([](auto& l) { l.linewidth_hz = 0.5; }) },
        { "DC", with([](auto& l) {
              l.dc = { 0.3, -0.1 };
          }) },
        { "IQ", with([](auto& l) { l.iq_gain_db = 1, l.iq_phase_deg = 5; }) },
        { "clipping", with([](auto& l) { l.adc_bits = 8, l.headroom_db = 9; }) },
        { "quiet", with([](auto& l) { l.gain_db = -80; }) },
        { "loud", with([](auto& l) { l.gain_db = 80; }) },
    };
    const int reference = measure(link, plain).bits_per_symbol();
    for (const auto& [what, line] : lines) {
        BOOST_TEST_INFO_SCOPE(what);
        const loading_table table = measure(link, line);
        BOOST_TEST_MESSAGE(what << ": " << table.bits_per_symbol() << " of " << reference);
        // Clipping at 9 dB adds noise at -32 dB, which by itself takes 12 % of these bits.
        const double cost = line.headroom_db ? 0.145 : line.linewidth_hz > 0 ? 0.04 : 0.01;
        BOOST_TEST(table.bits_per_symbol() > (1 - cost) * reference);
        const byte_vector data = frames_of_data(link, table, 1.2);
        BOOST_TEST(send(link, line, table, data).missing(data) == 0);
    }
}

BOOST_AUTO_TEST_CASE(iq_imbalance_is_gone_from_the_first_frame_of_a_clean_channel)
{
    for (const char* name : { "sdr-64", "sdr" }) {
        for (const double offset_tones : { 0.0, 0.4, -3.3 }) {
            BOOST_TEST_INFO_SCOPE(name << ", " << offset_tones << " tones off");
            const profile link = brief(name);
            line_options line{ .carrier_hz = offset_tones * link.tone_spacing_hz(), .snr_db = 46 };
            const loading_table table = measure(link, line);
            line.iq_gain_db = 1;
            line.iq_phase_deg = 5;
            const byte_vector data = frames_of_data(link, table, 0.9);
            const collector got = send(link, line, table, data);
            BOOST_TEST(got.missing(data) == 0);
            BOOST_TEST(got.status.margin_db > 5);
        }
    }
}

BOOST_AUTO_TEST_CASE(noise_dc_and_carriers_make_no_frame)
{
    for (const char* name : { "adsl", "adsl-up", "sdr", "sdr-64" }) {
        const profile link = in_version(1, name);
        const line_options lines[] = {
            {},
            { .snr_db = 0 },
            { .dc = 0.5 },
            { .interferers = { { .frequency_hz = 0.13 * link.sample_rate_hz } } },
            { .snr_db = 13,
              .interferers = { { .frequency_hz = 0.2071 * link.sample_rate_hz } },
              .dc = 0.1 },
        };
        for (const line_options& line : lines) {
            const link_status status = receive(link, through(link, line, samples(600'000))).status;
            BOOST_TEST(status.frames + status.acquisitions + status.bad_headers == 0, name);
            BOOST_TEST(!status.truncated);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_cut_or_foreign_signal_is_told_apart)
{
    const profile link = brief("adsl");
    const byte_vector data = random_bytes(20'000);
    const samples signal = transmit(link, {}, data);
    for (const std::size_t length :
         { 2500UL, 20'000UL, signal.size() / 2, signal.size() - 30'000 }) {
        const collector got = receive(link, std::span(signal).first(length));
        BOOST_TEST(got.status.truncated, "cut at " << length);
        BOOST_TEST(got.missing(data) > 0);
    }
    profile other = link;
    other.pilots = { 64 };
    const link_status foreign = receive(other, signal).status;
    BOOST_TEST(foreign.frames == 0);
    BOOST_TEST(foreign.bad_headers > 2);
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace
} // namespace gr::dmtfft::harness
