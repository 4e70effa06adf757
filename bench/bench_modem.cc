// SPDX-License-Identifier: GPL-3.0-or-later
// The whole transmitter and receiver on one core, against liquid-dsp and against real time.
#include "modem_jobs.h"

#include <liquid/liquid.h>

namespace {

using namespace gr::dmtfft;
using bench::cpu_seconds;

//! One run of something; returns its samples per CPU second.
using timed_run = std::function<double()>;

std::vector<double> best_rates(const std::vector<timed_run>& runs, int turns = 7)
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
    return [sender, width = sample_width(link)] {
        const double start = cpu_seconds();
        const auto floats = static_cast<double>(sender->send_frames(2));
        return floats / width / (cpu_seconds() - start);
    };
}

timed_run receiving(const profile& link,
                    const loading_table& table,
                    const line_options& line,
                    const receiver_options& options = {})
{
    return [=, heard = bench::recording(link, table, line, 3)] {
        bench::pattern_checker checker;
        receiver end(link, options, checker);
        bench::feed(end, heard.settling());
        const std::uint64_t settled = checker.next_offset;
        const double start = cpu_seconds();
        bench::feed(end, heard.steady());
        const double seconds = cpu_seconds() - start;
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
        const double start = cpu_seconds();
        ofdmflexframesync_execute(end.get(), as_complex(d_heard), d_heard.size() / 2);
        const double seconds = cpu_seconds() - start;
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
};

std::string mega(double rate) { return fmt::format("{:.0f}", rate / 1e6); }

void against_liquid()
{
    bench::table table("QPSK, in million samples per CPU second; ours coded, at 50 ppm",
                       { "Profile", "End", "Ours", "liquid-dsp", "Ratio" });
    for (const char* name : { "sdr", "sdr-2048" }) {
        const profile link = builtin_profile(name);
        const loading_table qpsk = uniform_loading(link, 2);
        liquid_modem peer(link);
        const auto rates = best_rates({ transmitting(link, qpsk),
                                        [&] { return peer.transmit(); },
                                        receiving(link, qpsk, { .clock_ppm = 50, .snr_db = 30 }),
                                        [&] { return peer.receive(); } });
        for (const int i : { 0, 2 }) {
            table.add({ name,
                        i == 0 ? "transmitter" : "receiver",
                        mega(rates[i]),
                        mega(rates[i + 1]),
                        bench::against(rates[i] / rates[i + 1], 4) });
        }
    }
    table.print();
}

struct real_time_case {
    const char* name;
    double clock_ppm;
    double transmitter_target;
    double receiver_target;
};

//! The most bits on every tone that can bear them. No resampler passes the tones next to Nyquist.
loading_table full_loading(const profile& link, const line_options& line)
{
    return line.clock_ppm == 0 ? uniform_loading(link, link.max_bits)
                               : harness::measure(link, line);
}

void against_real_time(std::string_view only)
{
    bench::table table("Fully loaded and coded, as a multiple of real time",
                       { "Profile", "MS/s", "Bits per tone", "Clock", "Transmitter", "Receiver" });
    for (const real_time_case each : { real_time_case{ "adsl", 50, 1, 1 },
                                       { "vdsl-4096", 0, 1, 1 },
                                       { "vdsl2-17a", 50, 8, 3 },
                                       { "gfast-106a", 0, 1, 1 } }) {
        if (!only.empty() && only != each.name) {
            continue;
        }
        const profile link = builtin_profile(each.name);
        const line_options line{ .clock_ppm = each.clock_ppm, .snr_db = 70 };
        const loading_table loading = full_loading(link, line);
        const receiver_options options{ .clock = each.clock_ppm == 0
                                                     ? clock_correction::automatic
                                                     : clock_correction::resampler };
        const auto rates =
            best_rates({ transmitting(link, loading), receiving(link, loading, line, options) });
        table.add(
            { each.name,
              fmt::format("{:g}", link.sample_rate_hz / 1e6),
              fmt::format("{:.1f}", 1.0 * loading.bits_per_symbol() / link.tones.size()),
              each.clock_ppm == 0 ? "shared" : fmt::format("{} ppm, resampled", each.clock_ppm),
              bench::against(rates[0] / link.sample_rate_hz, each.transmitter_target),
              bench::against(rates[1] / link.sample_rate_hz, each.receiver_target) });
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
             best_rates({ receiving(link, uniform_loading(link, 2), { .snr_db = 30 }),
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

//! With a profile's name, only its row against real time: for a profiler.
int main(int argc, char** argv)
try {
    if (argc > 1) {
        against_real_time(argv[1]);
        return 0;
    }
    against_liquid();
    against_real_time("");
    without_a_signal();
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
