// SPDX-License-Identifier: GPL-3.0-or-later
// The modem's allocations and memory as a stream goes on, and its latency.
#include "modem_jobs.h"

#include <malloc.h>

#include <atomic>

namespace {
std::atomic<std::size_t> allocations = 0; // of all threads
}

// Every form of new, and VOLK, ends in one of these. glibc lets a program replace them.
extern "C" {
void* __libc_malloc(std::size_t bytes);
void* __libc_memalign(std::size_t alignment, std::size_t bytes);

[[gnu::visibility("default")]] void* malloc(std::size_t bytes) noexcept
{
    ++allocations;
    return __libc_malloc(bytes);
}

[[gnu::visibility("default")]] void* aligned_alloc(std::size_t alignment,
                                                   std::size_t bytes) noexcept
{
    ++allocations;
    return __libc_memalign(alignment, bytes);
}

[[gnu::visibility("default")]] int
posix_memalign(void** memory, std::size_t alignment, std::size_t bytes) noexcept
{
    *memory = aligned_alloc(alignment, bytes);
    return *memory == nullptr ? ENOMEM : 0;
}
}

namespace {

using namespace gr::dmtfft;

double heap_megabytes()
{
    const auto heap = mallinfo2();
    return static_cast<double>(heap.uordblks + heap.hblkhd) / 1e6;
}

std::vector<profile> in_both_versions(const std::vector<std::string>& names)
{
    std::vector<profile> links;
    for (const std::string& name : names) {
        links.insert(links.end(), { harness::in_version(1, name), harness::in_version(2, name) });
    }
    return links;
}

//! Counts over the pieces of a stream, so that work for each frame shows apart from that for each
//! symbol.
struct allocation_count {
    std::size_t total = 0;
    std::size_t pieces = 0;
    std::size_t allocating_pieces = 0;

    template <typename Work>
    void add(Work work)
    {
        const std::size_t before = allocations;
        work();
        total += allocations - before;
        allocating_pieces += allocations > before ? 1 : 0;
        ++pieces;
    }
};

void count_allocations()
{
    bench::table table("Allocations in a running link",
                       { "Profile",
                         "Version",
                         "Frames",
                         "To set up",
                         "Transmitter",
                         "Receiver",
                         "Receiver calls that allocate" });
    for (const profile& link :
         in_both_versions({ "adsl", "vdsl2-17a", "gfast-106a", "sdr", "sdr-64", "acoustic" })) {
        const loading_table loading = unprobed_loading(link, 4);
        const int frames = bench::frames_to_time(loading);
        const std::size_t before = allocations;
        bench::endless_sender sender(link, loading);
        sender.send_frames(3);
        allocation_count sending;
        sending.add([&] { sender.send_frames(frames); });

        const bench::recording heard(link, loading, { .clock_ppm = 5, .snr_db = 40 }, frames);
        receiver_listener nobody;
        receiver end(link, {}, nobody);
        bench::feed(end, heard.settling());
        const std::size_t setting_up = allocations - before;
        allocation_count receiving;
        for (auto rest = heard.steady(); rest.size() >= bench::piece_floats;
             rest = rest.subspan(bench::piece_floats)) {
            receiving.add([&] { end.process(rest.first(bench::piece_floats)); });
        }
        table.add({ link.name,
                    fmt::format("{}", link.signal_version),
                    fmt::format("{}", frames),
                    fmt::format("{}", setting_up),
                    fmt::format("{}", sending.total),
                    fmt::format("{}", receiving.total),
                    fmt::format("{} of {}", receiving.allocating_pieces, receiving.pieces) });
    }
    table.print();
}

void run_long_streams(const profile& link)
{
    const line_options options{ .sections = { { "26awg", 300 } },
                                .clock_ppm = 100,
                                .noise_dbm_hz = -140 };
    const loading_table loading = harness::measure(link, options);
    bench::table table(fmt::format("{} in version {} over 300 m of 26 AWG at 100 ppm",
                                   link.name,
                                   link.signal_version),
                       { "Bits", "Gaps or errors", "Receiver's heap, MB" });
    double bits = 5e7;
    for (int run = 0; run < 2; ++run) {
        bench::endless_sender sender(link, loading);
        line_model<float> line(for_profile(options, link));
        bench::pattern_checker checker;
        std::optional<receiver> end(std::in_place, link, receiver_options{}, checker);
        std::vector<float> heard;
        // Twice the time that it should take ends a run that has lost its lock.
        const double most_samples = 2 * bits / frame_rate_bps(link, loading) * link.sample_rate_hz;
        for (double samples = 0; 8.0 * checker.next_offset < bits && samples < most_samples;) {
            heard.clear();
            line.process(sender.next_piece(), heard);
            end->process(heard);
            samples += static_cast<double>(heard.size());
        }
        const double with_receiver = heap_megabytes();
        end.reset();
        table.add({ fmt::format("{:.3g}", 8.0 * checker.next_offset),
                    fmt::format("{}", checker.faults),
                    fmt::format("{:.1f}", with_receiver - heap_megabytes()) });
        bits = 10 * 8.0 * checker.next_offset;
    }
    table.print();
}

//! Seconds of signal from handing over a short PDU on an idle link to its delivery.
double pdu_latency_s(const profile& link)
{
    transmitter sender(link, {});
    harness::collector got;
    receiver end(link, {}, got);
    std::vector<float> symbol(link.symbol_samples() * sample_width(link));
    std::size_t waited = 0;
    for (std::size_t sent = 0; sent < 2; ++sent) { // the first also starts the link
        sender.send_pdu(harness::random_bytes(100));
        for (waited = 0; sender.busy();) {
            const std::size_t floats = sender.generate(symbol);
            waited += got.pdus.size() == sent ? floats : 0;
            end.process(std::span(symbol).first(floats));
        }
    }
    return got.pdus.size() == 2 ? waited / link.sample_rate_hz / sample_width(link) : NAN;
}

void report_latency()
{
    bench::table table("Latency in milliseconds of signal",
                       { "Profile", "Version", "100-byte PDU, 2 bits", "Byte stream, at most" });
    for (const profile& link : in_both_versions(profile_names())) {
        const auto text = [](double s) {
            return fmt::format("{:.{}f}", 1e3 * s, s < 0.01 ? 2 : 0);
        };
        table.add({ link.name,
                    fmt::format("{}", link.signal_version),
                    text(pdu_latency_s(link)),
                    text(link.latency_s()) });
    }
    table.print();
}

} // namespace

int main()
{
    count_allocations();
    std::ranges::for_each(in_both_versions({ "vdsl2-17a" }), run_long_streams);
    report_latency();
}
