// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/qa_simd_targets.h"
#include "transform/fast.h"
#include "transform/kernel_transform.h"
#include "transform/passes.h"
#include "transform/qa_reference.h"
#include "transform/radices.h"

#include <gnuradio/dmtfft/instruction_set.h>

#include <boost/test/unit_test.hpp>

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <numbers>
#include <numeric>

namespace gr::dmtfft {
namespace {

using enum direction;

bool has_only_factors_2_3_5(std::size_t size)
{
    for (const std::size_t factor : { 2, 3, 5 }) {
        while (size % factor == 0) {
            size /= factor;
        }
    }
    return size == 1;
}

//! Every size of the kernel up to a bound, every power of two, and the given others.
std::vector<std::size_t> sizes_up_to(std::size_t bound, std::vector<std::size_t> sizes)
{
    for (std::size_t size = 2; size <= kernel::max_size; ++size) {
        if (size <= bound ? has_only_factors_2_3_5(size) : std::has_single_bit(size)) {
            sizes.push_back(size);
        }
    }
    return sizes;
}

//! Calls check(transform, direction) for every form, on every instruction set with a kernel.
template <typename Check>
void for_each_kernel(std::size_t size, const Check& check)
{
    for_each_instruction_set([&](const char* name) {
        if (instruction_set() == "portable") {
            return;
        }
        const auto run = [&](const auto& subject, direction dir, const char* form) {
            BOOST_TEST_CONTEXT(name << ", " << form << ", size " << size)
            {
                BOOST_REQUIRE(subject);
                check(*subject, dir);
            }
        };
        run(kernel::make_complex(size, forward), forward, "complex forward");
        run(kernel::make_complex(size, inverse), inverse, "complex inverse");
        if (size % 2 == 0) {
            run(kernel::make_real_forward(size), forward, "real forward");
            run(kernel::make_real_inverse(size), inverse, "real inverse");
        }
    });
}

template <typename In, typename Out>
std::vector<Out> by_fftw_in_float(std::size_t size, direction dir, std::vector<In> in)
{
    const int n = static_cast<int>(size);
    const int in_length = static_cast<int>(frame_length<In, Out>(size));
    const int out_length = static_cast<int>(frame_length<Out, In>(size));
    const int frames = static_cast<int>(in.size()) / in_length;
    std::vector<Out> out(frames * out_length);
    const auto plan_with = [&](auto planner, auto* from, auto* to, auto... sign) {
        return planner(1,
                       &n,
                       frames,
                       from,
                       nullptr,
                       1,
                       in_length,
                       to,
                       nullptr,
                       1,
                       out_length,
                       sign...,
                       FFTW_ESTIMATE);
    };
    auto* const from = reinterpret_cast<fftwf_complex*>(in.data());
    auto* const to = reinterpret_cast<fftwf_complex*>(out.data());
    fftwf_plan plan = nullptr;
    if constexpr (std::is_same_v<In, float>) {
        plan = plan_with(fftwf_plan_many_dft_r2c, in.data(), to);
    } else if constexpr (std::is_same_v<Out, float>) {
        plan = plan_with(fftwf_plan_many_dft_c2r, from, out.data());
    } else {
        plan =
            plan_with(fftwf_plan_many_dft, from, to, dir == forward ? FFTW_FORWARD : FFTW_BACKWARD);
    }
    fftwf_execute(plan);
    fftwf_destroy_plan(plan);
    return out;
}

//! Values between two pages that fault when touched.
template <typename T>
class fenced
{
public:
    explicit fenced(std::size_t count)
        : d_count(count),
          d_bytes((count * sizeof(T) / d_page + 3) * d_page),
          d_memory(static_cast<char*>(
              mmap(nullptr, d_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)))
    {
        BOOST_REQUIRE(mprotect(d_memory + d_page, d_bytes - 2 * d_page, PROT_READ | PROT_WRITE) ==
                      0);
    }
    ~fenced() { munmap(d_memory, d_bytes); }
    fenced(const fenced&) = delete;
    fenced& operator=(const fenced&) = delete;

    std::span<T> after_fence(std::size_t gap_bytes) const { return at(d_page + gap_bytes); }
    std::span<T> before_fence() const { return at(d_bytes - d_page - d_count * sizeof(T)); }

private:
    std::span<T> at(std::size_t byte) const
    {
        return { reinterpret_cast<T*>(d_memory + byte), d_count };
    }

    std::size_t d_page = sysconf(_SC_PAGESIZE);
    std::size_t d_count;
    std::size_t d_bytes;
    char* d_memory;
};

} // namespace

BOOST_AUTO_TEST_CASE(kernel_errs_little_more_than_fftw_in_float)
{
#if HWY_ARCH_X86
    constexpr double most_ratio = 1.2, most_short_ratio = 1.4;
#else // FFTW's plans, and so its errors, are others there
    constexpr double most_ratio = 2, most_short_ratio = 2;
#endif
    double worst = 0;
    for (const auto size : sizes_up_to(600, { 1200, 1536, 3072, 6144, 6561, 15625, 48000 })) {
        for_each_kernel(
            size, [&]<typename In, typename Out>(transform<In, Out>& subject, auto dir) {
                const std::size_t frames = std::max<std::size_t>(1, 8192 / size);
                const auto in = reference::noise<In>(frames * frame_length<In, Out>(size));
                const auto exact = reference::exact<In, Out>(size, dir, in);
                std::vector<Out> out(exact.size());
                subject.execute(in, out);
                const double ratio =
                    reference::relative_error<Out>(out, exact) /
                    reference::relative_error<Out>(by_fftw_in_float<In, Out>(size, dir, in), exact);
                BOOST_TEST(ratio <= (size < 24 ? most_short_ratio : most_ratio));
                worst = std::max(worst, ratio);
            });
    }
    BOOST_TEST_MESSAGE("worst error over FFTW's: " << worst);
}

BOOST_AUTO_TEST_CASE(radices_are_found_for_just_the_sizes_of_factors_2_3_5)
{
    for (const std::size_t width : { 4, 8, 16 }) {
        for (std::size_t size = 3; size <= kernel::max_size + 100; ++size) {
            const bool served = size <= kernel::max_size && has_only_factors_2_3_5(size);
            // Powers of two up to 64 have code of their own.
            if ((served && size <= 64 && std::has_single_bit(size)) ||
                (!served && size % 30 != 0)) {
                continue;
            }
            const auto radices = kernel::choose_radices(size, width);
            const auto product = std::accumulate(
                radices.begin(), radices.end(), std::size_t{ 1 }, std::multiplies{});
            BOOST_REQUIRE_EQUAL(product, served ? size : 1);
        }
    }
}

BOOST_AUTO_TEST_CASE(kernel_agrees_with_the_defining_sum)
{
    for (const std::size_t size : { 2, 4, 8, 16, 32, 45, 64, 90, 128, 256, 360, 512 }) {
        for_each_kernel(
            size, [&]<typename In, typename Out>(transform<In, Out>& subject, auto dir) {
                const auto in = reference::noise<In>(frame_length<In, Out>(size));
                std::vector<Out> out(frame_length<Out, In>(size));
                subject.execute(in, out);
                std::vector<reference::cdouble> roots(size), sums(out.size());
                for (std::size_t n = 0; n < size; ++n) {
                    const double turns = static_cast<double>(n) / static_cast<double>(size);
                    roots[n] =
                        std::polar(1.0, (dir == forward ? -2 : 2) * std::numbers::pi * turns);
                }
                for (std::size_t k = 0; k < sums.size(); ++k) {
                    for (std::size_t n = 0; n < size; ++n) {
                        const cfloat value = n < in.size() ? in[n] : std::conj(in[size - n]);
                        sums[k] += reference::cdouble(value) * roots[n * k % size];
                    }
                    sums[k] = std::is_same_v<Out, float> ? sums[k].real() : sums[k];
                }
                BOOST_TEST(reference::relative_error<Out>(out, sums) < 2e-7);
            });
    }
}

BOOST_AUTO_TEST_CASE(kernel_output_depends_on_neither_batching_nor_alignment)
{
    for (const auto size : sizes_up_to(150, { 600, 1200, 1250, 6144, 6561 })) {
        for_each_kernel(size, [&]<typename In, typename Out>(transform<In, Out>& subject, auto) {
            const std::size_t frames = 2048 / size + 2;
            const std::size_t in_length = frame_length<In, Out>(size);
            const std::size_t out_length = frame_length<Out, In>(size);
            const auto in = reference::noise<In>(frames * in_length);
            std::vector<Out> singly(frames * out_length);
            for (std::size_t frame = 0; frame < frames; ++frame) {
                subject.execute(std::span(in).subspan(frame * in_length, in_length),
                                std::span(singly).subspan(frame * out_length, out_length));
            }
            const auto check = [&](std::span<In> from, std::span<Out> to) {
                std::ranges::copy(in, from.begin());
                std::ranges::fill(to, Out{});
                subject.execute(from, to);
                BOOST_TEST(std::ranges::equal(to, singly));
                BOOST_TEST(std::ranges::equal(from, in));
            };
            const fenced<In> from(in.size());
            const fenced<Out> to(singly.size());
            check(from.before_fence(), to.before_fence());
            for (const std::size_t gap_bytes : { 0, 4, 24 }) {
                check(from.after_fence(gap_bytes), to.after_fence(3 * gap_bytes));
            }
        });
    }
}

BOOST_AUTO_TEST_CASE(kernel_keeps_a_nan_within_its_frame)
{
    for (const std::size_t size : { 8, 12, 45, 64, 128, 150, 1024 }) {
        for_each_kernel(size, [&]<typename In, typename Out>(transform<In, Out>& subject, auto) {
            std::vector<In> in(3 * frame_length<In, Out>(size));
            std::vector<Out> out(3 * frame_length<Out, In>(size));
            std::fill_n(in.begin() + in.size() / 3, in.size() / 3, NAN);
            subject.execute(in, out);
            for (std::size_t i = 0; i < out.size(); ++i) {
                BOOST_REQUIRE_EQUAL(out[i] == Out{}, 3 * i / out.size() != 1);
            }
        });
    }
}

BOOST_AUTO_TEST_CASE(real_inverse_ignores_the_imaginary_parts_of_dc_and_nyquist)
{
    for (const auto size : sizes_up_to(100, { 1200 })) {
        for_each_kernel(size, [&]<typename In, typename Out>(transform<In, Out>& subject, auto) {
            if constexpr (std::is_same_v<Out, float>) {
                auto in = reference::noise<cfloat>(size / 2 + 1);
                std::vector<float> expected(size), out(size);
                subject.execute(in, expected);
                in.front().imag(NAN);
                in.back().imag(INFINITY);
                subject.execute(in, out);
                BOOST_TEST(std::ranges::equal(out, expected));
            }
        });
    }
}

#ifdef __SSE2__
BOOST_AUTO_TEST_CASE(kernel_flushes_denormals_and_restores_the_mode)
{
    static const volatile float tiny = 1e-40f;
    for_each_kernel(64, [&]<typename In, typename Out>(transform<In, Out>& subject, auto) {
        const std::vector<In> in(frame_length<In, Out>(64), float{ tiny });
        std::vector<Out> out(frame_length<Out, In>(64), 1);
        subject.execute(in, out);
        BOOST_TEST(out[0] == Out{});
        BOOST_TEST(tiny + tiny > 0);
    });
}
#endif

BOOST_AUTO_TEST_CASE(fast_serves_other_sizes_and_every_instruction_set)
{
    for_each_instruction_set([](const char* name) {
        for (const std::size_t size : { 1, 3, 6, 7, 14, 64, 100 }) {
            BOOST_TEST_CONTEXT(name << ", size " << size)
            {
                using reference::error_on_noise;
                BOOST_TEST(error_on_noise(*make_fast_complex(size, forward), forward) < 2e-7);
                BOOST_TEST(error_on_noise(*make_fast_complex(size, inverse), inverse) < 2e-7);
                BOOST_TEST(error_on_noise(*make_fast_real_forward(size), forward) < 2e-7);
                BOOST_TEST(error_on_noise(*make_fast_real_inverse(size), inverse) < 2e-7);
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(asking_for_the_instruction_set_leaves_a_disabled_one_unused)
{
    hwy::DisableTargets(HWY_AVX3);
    const std::string name = instruction_set();
    const std::size_t width = kernel::vector_width();
    hwy::DisableTargets(0);
    BOOST_TEST(name != "AVX-512");
    BOOST_TEST(width <= 8);
}

BOOST_AUTO_TEST_CASE(fast_refuses_bad_sizes_and_spans)
{
    BOOST_CHECK_THROW(make_fast_complex(0, forward), std::invalid_argument);
    BOOST_CHECK_THROW(make_fast_real_forward(0), std::invalid_argument);
    BOOST_CHECK_THROW(make_fast_real_inverse(2 * max_fast_size), std::invalid_argument);
    const auto subject = make_fast_complex(8, forward);
    std::vector<cfloat> in(16), out(15);
    BOOST_CHECK_THROW(subject->execute(std::span(in).first(9), out), std::invalid_argument);
    BOOST_CHECK_THROW(subject->execute(in, out), std::invalid_argument);
    BOOST_CHECK_NO_THROW(subject->execute({}, {}));
}

} // namespace gr::dmtfft
