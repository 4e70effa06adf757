// SPDX-License-Identifier: GPL-3.0-or-later
// The fast transform beside FFTW.
#include "transform_jobs.h"

#include <fftw3.h>

namespace gr::dmtfft::bench {
namespace {

// In the working directory. Patient planning takes minutes, so it is done once.
constexpr const char* wisdom_file = "fftw_wisdom";

//! Planning overwrites the input.
job fftw(form kind, std::size_t size, std::size_t frames)
{
    const int n = static_cast<int>(size), bins = n / 2 + 1, many = static_cast<int>(frames);
    auto* const in = reinterpret_cast<fftwf_complex*>(input.data());
    auto* const out = reinterpret_cast<fftwf_complex*>(output.data());
    fftwf_plan plan = nullptr;
    if (kind == form::real_forward) {
        plan = fftwf_plan_many_dft_r2c(
            1, &n, many, *in, nullptr, 1, n, out, nullptr, 1, bins, FFTW_PATIENT);
    } else if (kind == form::real_inverse) {
        // Free to destroy its input, which is faster and which ours does not do.
        plan = fftwf_plan_many_dft_c2r(
            1, &n, many, in, nullptr, 1, bins, *out, nullptr, 1, n, FFTW_PATIENT);
    } else {
        const int sign = kind == form::complex_forward ? FFTW_FORWARD : FFTW_BACKWARD;
        plan = fftwf_plan_many_dft(
            1, &n, many, in, nullptr, 1, n, out, nullptr, 1, n, sign, FFTW_PATIENT);
    }
    fftwf_export_wisdom_to_filename(wisdom_file);
    return [shared = std::shared_ptr<fftwf_plan_s>(plan, fftwf_destroy_plan)] {
        fftwf_execute(shared.get());
    };
}

struct targets {
    double complex_mean = 0, complex_least = 0, real_mean = 0, real_least = 0;
};

std::string judged(double ratio, double target)
{
    return target > 0 ? against(ratio, target) : fmt::format("{:.2f}", ratio);
}

void compare(const std::string& title,
             const std::vector<std::size_t>& sizes,
             bool batched,
             targets goal)
{
    table results(title + ": speed over FFTW's (our MS/s)",
                  { "Size", "Complex forward", "Complex inverse", "Real forward", "Real inverse" });
    std::array<std::vector<double>, all_forms.size()> ratios;
    for (const std::size_t size : sizes) {
        const std::size_t frames = batched ? batch_samples / size : 1;
        std::vector<std::string> row{ std::to_string(size) };
        for (std::size_t i = 0; i < all_forms.size(); ++i) {
            const std::vector jobs{ ours(all_forms[i], size, frames),
                                    fftw(all_forms[i], size, frames) };
            // A transform that destroys its input would drive anything but zeros to infinity.
            fill_input(all_forms[i] == form::real_inverse ? 0 : 1);
            const auto seconds = best_seconds(jobs);
            ratios[i].push_back(seconds[1] / seconds[0]);
            row.push_back(fmt::format("{:.2f} ({:.0f})",
                                      ratios[i].back(),
                                      1e-6 * static_cast<double>(frames * size) / seconds[0]));
        }
        results.add(row);
    }
    std::vector<std::string> means{ "Geometric mean" }, least{ "Least" };
    for (std::size_t i = 0; i < all_forms.size(); ++i) {
        const bool real = all_forms[i] >= form::real_forward;
        means.push_back(
            judged(geometric_mean(ratios[i]), real ? goal.real_mean : goal.complex_mean));
        least.push_back(
            judged(std::ranges::min(ratios[i]), real ? goal.real_least : goal.complex_least));
    }
    results.add(means);
    results.add(least);
    results.print();
}

std::vector<std::size_t> powers_of_two(std::size_t largest)
{
    std::vector<std::size_t> sizes;
    for (std::size_t size = 64; size <= largest; size *= 2) {
        sizes.push_back(size);
    }
    return sizes;
}

void compare_batches()
{
    const bool wide = instruction_set() == "AVX-512";
    compare("Batches of 16,384 samples",
            powers_of_two(8192),
            true,
            wide ? targets{ 1.6, 1.25, 2.0, 1.4 } : targets{ 1.3, 1.1, 2.3, 0 });
    compare("Batches of other sizes",
            { 600, 1200, 1536, 3072, 6144 },
            true,
            { 0, wide ? 1.5 : 1.1, 0, 0 });
}

void compare_single_transforms()
{
    compare("Single transforms", powers_of_two(largest_size), false, { 0, 1.0, 0, 1.0 });
}

} // namespace
} // namespace gr::dmtfft::bench

int main()
{
    using namespace gr::dmtfft::bench;
    if (!fftwf_import_wisdom_from_filename(wisdom_file)) {
        fmt::print(stderr, "FFTW plans patiently on this first run, which takes some minutes.\n");
    }
    on_each_instruction_set(compare_batches);
    on_each_instruction_set(compare_single_transforms);
}
