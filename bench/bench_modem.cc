// SPDX-License-Identifier: GPL-3.0-or-later
// The whole transmitter and receiver in both signal versions, against liquid-dsp and against real
// time.
#include "modem_jobs.h"

#include <liquid/liquid.h>

#include <map>

namespace {

using namespace gr::dmtfft;
using bench::cpu_seconds;

//! One run of something; returns its samples per CPU second.
using timed_run = std::function<double()>;

std::vector<double> best_rates(const std::vector<timed_run>& runs, int turns = 9)
{
    std::vector<double> best(runs.size());
    for (int turn = 0; turn < turns; ++turn) {
        for (std::size_t i = 0; i < runs.size(); ++i) {
            best[i] = std::max(best[i], runs[i]());
        }
    }
    return best;
}

timed_run transmitting(const profile& link, const loading_table& table)
{
    const auto sender = std::make_shared<bench::endless_sender>(link, table);
    sender->send_frames(2);
    return [sender, width = sample_width(link), timer = bench::stepwise_timer()]() mutable {
        std::size_t floats = 0;
        const double seconds =
            timer.turn(2, [&](std::size_t) { floats += sender->send_frames(1); });
        return static_cast<double>(floats) / width / seconds;
    };
}

constexpr std::size_t step_floats = 1 << 18; //!< about a millisecond's work

std::size_t steps_in(std::span<const float> signal) { return signal.size() / step_floats + 1; }

std::span<const float> step_of(std::span<const float> signal, std::size_t index)
{
    signal = signal.subspan(index * step_floats);
    return signal.first(std::min(step_floats, signal.size()));
}

timed_run receiving(const profile& link,
                    const loading_table& table,
                    const line_options& line,
                    const receiver_options& options = {},
                    clockid_t clock = CLOCK_THREAD_CPUTIME_ID)
{
    return [=,
            heard = bench::recording(link, table, line, bench::frames_to_time(table)),
            timer = bench::stepwise_timer(clock)]() mutable {
        bench::pattern_checker checker;
        receiver end(link, options, checker);
        bench::feed(end, heard.settling());
        const std::uint64_t settled = checker.next_offset;
        const double seconds = timer.turn(steps_in(heard.steady()), [&](std::size_t step) {
            bench::feed(end, step_of(heard.steady(), step));
        });
        if (checker.faults > 0 || checker.next_offset == settled) {
            throw std::runtime_error("the receiver lost data on " + link.name);
        }
        return static_cast<double>(heard.steady().size()) / sample_width(link) / seconds;
    };
}

timed_run listening(const profile& link, std::vector<float> signal)
{
    return [link, signal = std::move(signal)] {
        receiver_listener nobody;
        receiver end(link, {}, nobody);
        const double start = cpu_seconds();
        bench::feed(end, signal);
        return static_cast<double>(signal.size()) / sample_width(link) / (cpu_seconds() - start);
    };
}

//! ofdmflexframe at QPSK. It gets no error correction and no clock offset, which only helps it.
class liquid_modem
{
public:
    explicit liquid_modem(const profile& link) : d_size(link.fft_size), d_prefix(link.prefix)
    {
        std::vector<float> sent;
        transmit(&sent);
        const float rms = std::sqrt(
            std::inner_product(sent.begin(), sent.end(), sent.begin(), 0.0) * 2 / sent.size());
        std::ranges::for_each(sent, [&](float& value) { value *= link.level_rms / rms; });
        d_heard = harness::through(link, { .snr_db = 30 }, sent);
    }

    double transmit(std::vector<float>* record = nullptr) const
    {
        ofdmflexframegenprops_s settings{
            LIQUID_CRC_32, LIQUID_FEC_NONE, LIQUID_FEC_NONE, LIQUID_MODEM_QPSK
        };
        const std::unique_ptr<ofdmflexframegen_s, int (*)(ofdmflexframegen)> sender(
            ofdmflexframegen_create(d_size, d_prefix, 0, nullptr, &settings),
            ofdmflexframegen_destroy);
        const std::uint8_t* const bytes = bench::endless_sender::pattern().data();
        std::vector<float> symbol(2 * (d_size + d_prefix));
        double samples = 0;
        const double start = cpu_seconds();
        for (int packet = 0; packet < packets; ++packet) {
            ofdmflexframegen_assemble(sender.get(), bytes, bytes + packet, packet_bytes);
            for (bool last = false; !last; samples += d_size + d_prefix) {
                last = ofdmflexframegen_write(sender.get(), as_complex(symbol), d_size + d_prefix);
                if (record != nullptr) {
                    record->insert(record->end(), symbol.begin(), symbol.end());
                }
            }
        }
        return samples / (cpu_seconds() - start);
    }

    double receive()
    {
        const std::unique_ptr<ofdmflexframesync_s, int (*)(ofdmflexframesync)> end(
            ofdmflexframesync_create(
                d_size, d_prefix, 0, nullptr, [](auto... /*frame*/) { return 0; }, nullptr),
            ofdmflexframesync_destroy);
        const double seconds = d_timer.turn(steps_in(d_heard), [&](std::size_t step) {
            const std::size_t samples = step_of(d_heard, step).size() / 2;
            ofdmflexframesync_execute(
                end.get(), as_complex(d_heard) + step * step_floats / 2, samples);
        });
        if (ofdmflexframesync_get_framedatastats(end.get()).num_payloads_valid < packets * 3 / 4) {
            throw std::runtime_error("liquid-dsp lost too many packets to be timed");
        }
        return static_cast<double>(d_heard.size()) / 2 / seconds;
    }

private:
    static constexpr int packets = 16;
    static constexpr int packet_bytes = 8000;

    static cfloat* as_complex(std::vector<float>& values)
    {
        return reinterpret_cast<cfloat*>(values.data());
    }

    unsigned d_size;
    unsigned d_prefix;
    std::vector<float> d_heard;
    bench::stepwise_timer d_timer;
};

std::string mega(double rate) { return fmt::format("{:.0f}", rate / 1e6); }

void against_liquid()
{
    struct radio_case {
        const char* name;
        int version;
        double snr_db;
    };
    bench::table table(
        "Two data bits on a tone, in million samples per CPU second; ours coded, at 50 ppm",
        { "Profile",
          "Version",
          "SNR",
          "Transmitter",
          "Over liquid-dsp",
          "Receiver",
          "Over liquid-dsp" });
    for (const auto [name, version, snr_db] : { radio_case{ "sdr", 1, 30 },
                                                { "sdr", 2, 30 },
                                                { "sdr", 2, 9 },
                                                { "sdr-2048", 1, 30 },
                                                { "sdr-2048", 2, 30 } }) {
        const profile link = harness::in_version(version, name);
        const loading_table loading = unprobed_loading(link, 2);
        liquid_modem peer(link);
        const auto rates =
            best_rates({ transmitting(link, loading),
                         [&] { return peer.transmit(); },
                         receiving(link, loading, { .clock_ppm = 50, .snr_db = snr_db }),
                         [&] { return peer.receive(); } });
        table.add({ name,
                    std::to_string(version),
                    fmt::format("{} dB", snr_db),
                    mega(rates[0]),
                    fmt::format("{:.1f}", rates[0] / rates[1]),
                    mega(rates[2]),
                    fmt::format("{:.1f}", rates[2] / rates[3]) });
    }
    table.print();
}

void against_real_time(std::string_view only)
{
    struct wired_case {
        const char* name;
        double clock_ppm;
        double length_m; //!< of 26 AWG; 0 for a flat line at 70 dB, which loads every tone fully
    };
    bench::table table(
        "At the default margin, as a multiple of real time; receivers by the wall clock",
        { "Profile", "Version", "Line", "Clock", "Mbit/s", "Transmitter", "Receiver" });
    for (const auto [name, clock_ppm, length_m] : { wired_case{ "adsl", 50, 0 },
                                                    { "vdsl2-17a", 50, 0 },
                                                    { "gfast-106a", 0, 0 },
                                                    { "gfast-106a", 0, 100 } }) {
        for (int version = 1; version <= 2 && (only.empty() || only == name); ++version) {
            const profile link = harness::in_version(version, name);
            line_options line =
                length_m > 0 ? harness::copper(length_m) : line_options{ .snr_db = 70 };
            line.clock_ppm = clock_ppm;
            const loading_table loading = harness::measure(link, line);
            const receiver_options options{ .clock = clock_ppm == 0 ? clock_correction::automatic
                                                                    : clock_correction::resampler };
            const auto rates =
                best_rates({ transmitting(link, loading),
                             receiving(link, loading, line, options, CLOCK_MONOTONIC) });
            table.add({ name,
                        std::to_string(version),
                        length_m > 0 ? fmt::format("{} m", length_m) : "flat",
                        clock_ppm == 0 ? "shared" : fmt::format("{} ppm, resampled", clock_ppm),
                        mega(frame_rate_bps(link, loading)),
                        fmt::format("{:.2f}", rates[0] / link.sample_rate_hz),
                        fmt::format("{:.2f}", rates[1] / link.sample_rate_hz) });
        }
    }
    table.print();
}

//! Microseconds for a burst: of signal, and of CPU time at each end.
std::vector<std::string> burst_times(const profile& link, const loading_table& loading)
{
    constexpr std::size_t bursts = 50;
    transmitter sender(link, { .loading = loading, .mode = pacing::bursts });
    std::vector<float> sent, piece(bench::piece_floats);
    const auto send = [&] {
        sent.clear();
        for (std::size_t i = 0; i < bursts; ++i) {
            const auto bytes =
                byte_view(bench::endless_sender::pattern()).first(40 + i * 577 % 1460);
            sender.send_pdu({ bytes.begin(), bytes.end() });
            while (sender.busy()) {
                const std::size_t floats = sender.generate(piece);
                sent.insert(sent.end(), piece.data(), piece.data() + floats);
            }
        }
    };
    send();
    const auto heard = harness::through(link, { .clock_ppm = 50, .snr_db = 30 }, sent);
    bench::pattern_checker checker;
    receiver end(link, {}, checker);
    const auto receive = [&] {
        checker.pdus = 0;
        bench::feed(end, heard);
        end.interrupt(false);
        if (checker.pdus != bursts) {
            throw std::runtime_error("the receiver lost a burst on " + link.name);
        }
    };
    const auto seconds = bench::best_seconds({ send, receive }, 0.3);
    const auto text = [](double all) { return fmt::format("{:.0f}", 1e6 * all / bursts); };
    return { text(static_cast<double>(sent.size()) / sample_width(link) / link.sample_rate_hz),
             text(seconds[0]),
             text(seconds[1]) };
}

void in_bursts()
{
    bench::table table("Bursts of 40 to 1500 bytes, in microseconds for each",
                       { "Profile", "Version", "Signal", "Transmitter", "Receiver" });
    for (const char* name : { "sdr-64", "sdr" }) {
        for (const auto& [version, pilots] : { std::pair(1, false), { 2, false }, { 2, true } }) {
            const profile link = harness::in_version(version, name);
            loading_table loading = unprobed_loading(link, 2);
            loading.coded.scattered_pilots = pilots;
            auto row = burst_times(link, loading);
            row.insert(row.begin(),
                       { name, fmt::format("{}{}", version, pilots ? ", scattered pilots" : "") });
            table.add(row);
        }
    }
    table.print();
}

void without_a_signal()
{
    bench::table table("The receiver on other inputs, in million samples per CPU second",
                       { "Profile", "Signal", "Silence", "Denormals", "Noise", "DC", "Carrier" });
    for (const char* name : { "adsl", "sdr" }) {
        const profile link = builtin_profile(name);
        std::mt19937 random(1);
        std::normal_distribution<float> normal;
        const auto input = [&](auto value_at) {
            std::vector<float> signal(1 << 21);
            for (std::size_t i = 0; i < signal.size(); ++i) {
                signal[i] = value_at(i);
            }
            return listening(link, std::move(signal));
        };
        const auto carrier = [width = sample_width(link)](std::size_t i) {
            const std::size_t sample = i / width;
            return 0.2F * std::cos(0.7 * sample - (i % width) * std::numbers::pi / 2);
        };
        std::vector<std::string> cells{ name };
        for (const double rate :
             best_rates({ receiving(link, unprobed_loading(link, 2), { .snr_db = 30 }),
                          input([](std::size_t) { return 0.0F; }),
                          input([&](std::size_t) { return 1e-40F * normal(random); }),
                          input([&](std::size_t) { return 0.1F * normal(random); }),
                          input([](std::size_t) { return 0.3F; }),
                          input(carrier) })) {
            cells.push_back(mega(rate));
        }
        table.add(cells);
    }
    table.print();
}

} // namespace

//! Arguments choose among liquid, real-time, bursts and idle. A wired profile's name gives only its
//! rows against real time: for a profiler.
int main(int argc, char** argv)
try {
    const std::map<std::string, bench::job> parts{ { "liquid", against_liquid },
                                                   { "real-time", [] { against_real_time(""); } },
                                                   { "bursts", in_bursts },
                                                   { "idle", without_a_signal } };
    std::vector<std::string> names(argv + 1, argv + argc);
    if (names.empty()) {
        names = { "liquid", "real-time", "bursts", "idle" };
    }
    for (const std::string& name : names) {
        bench::on_each_instruction_set(parts.contains(name) ? parts.at(name) : [&name] {
            against_real_time(builtin_profile(name).name);
        });
    }
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
