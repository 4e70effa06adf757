// SPDX-License-Identifier: GPL-3.0-or-later
// The clocked pipelines and the bit-true frame path, beside FFTW in floating point.
#include "architectures/pipelines/entries.h"
#include "fixed/converter.h"
#include "transform_jobs.h"

#include <fftw3.h>

namespace gr::dmtfft::bench {
namespace {

constexpr std::size_t stream_samples = 16384; // a stream, so that draining hardly counts

std::size_t size_for(const pipeline_kind& kind) { return kind.has_size(1024) ? 1024 : 128; }

//! The time for a frame, and its rate over that of FFTW on one frame that stays in the cache.
std::pair<std::string, double> measure(const job& subject, std::size_t size, std::size_t frames)
{
    fftwf_plan plan = fftwf_plan_dft_1d(static_cast<int>(size),
                                        reinterpret_cast<fftwf_complex*>(input.data()),
                                        reinterpret_cast<fftwf_complex*>(output.data()),
                                        FFTW_FORWARD,
                                        FFTW_PATIENT);
    fill_input(0.35F);
    const auto took = best_seconds({ subject, [plan] { fftwf_execute(plan); } });
    fftwf_destroy_plan(plan);
    const double each = took[0] / static_cast<double>(frames);
    return { fmt::format("{:.2f}", 1e6 * each), took[1] / each };
}

std::string fraction(double ratio, int target)
{
    const std::string figure = fmt::format("1/{:.1f}", 1 / ratio);
    return target == 0 ? figure
                       : fmt::format("{} (target 1/{}: {})",
                                     figure,
                                     target,
                                     ratio * target >= 1 ? "met" : "MISSED");
}

void bench_clocked()
{
    table results(
        "Clocked pipelines, a stream of frames",
        { "Pipeline", "Size", "Float, us", "Of FFTW's rate", "16 bits, us", "Of FFTW's rate" });
    for (const auto& kind : pipeline_kinds) {
        const std::size_t size = size_for(kind), frames = stream_samples / size;
        const auto floats = measure(
            executing(make_complex_transform(size, direction::forward, { std::string(kind.name) }),
                      frames,
                      0),
            size,
            frames);
        const auto clocked = make_clocked_words({ kind, size }, *uniform_format(16));
        std::vector<cword> in(stream_samples), out(stream_samples);
        std::vector<frame_report> reports(frames);
        to_words(std::span(input).first(stream_samples), 1, 16, in);
        const auto words = measure([&] { clocked->execute(in, out, reports); }, size, frames);
        results.add({ std::string(kind.name),
                      std::to_string(size),
                      floats.first,
                      fraction(floats.second, size == 1024 ? 50 : 0),
                      words.first,
                      fraction(words.second, 0) });
    }
    results.print();
}

void bench_frame_path()
{
    table results("Bit-true frame path, one frame a call, floats in and out",
                  { "Pipeline", "Size", "Format", "us", "Of FFTW's rate" });
    const auto add = [&](std::string_view name, const char* label, word_format format, int target) {
        const std::size_t size = size_for(pipeline_named(name));
        const transform_options options{ std::string(name),
                                         std::make_shared<word_format>(std::move(format)) };
        const auto [time, ratio] = measure(
            executing(make_complex_transform(size, direction::forward, options), 1, 0), size, 1);
        results.add({ std::string(name),
                      std::to_string(size),
                      label,
                      time,
                      fraction(ratio, size == 1024 ? target : 0) });
    };
    for (const auto& kind : pipeline_kinds) {
        if (kind.wires == wiring::delay_feedback) {
            add(kind.name, "16 bits", {}, 8);
        }
    }
    add("r22sdf", "16 bits, block floating", { .block_floating = true }, 0);
    add("r22sdf", "16 bits, Booth", { .multiplier = multiplier_type::booth }, 0);
    add("r22sdf", "24 bits", *uniform_format(24), 0);
    results.print();
}

} // namespace
} // namespace gr::dmtfft::bench

int main()
{
    gr::dmtfft::bench::bench_clocked();
    gr::dmtfft::bench::bench_frame_path();
}
