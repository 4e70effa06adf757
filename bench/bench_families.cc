// SPDX-License-Identifier: GPL-3.0-or-later
// The resonator bank beside its scalar loop, and pruned structures beside a whole FFT.
#include "architectures/recursive/recursive.h"
#include "common/simd_targets.h"
#include "harness.h"

#include "architectures/units/resonator-inl.h"

#include <fftw3.h>
#include <volk/volk_alloc.hh>

#include <random>

namespace gr::dmtfft::bench {
namespace {

constexpr std::size_t size = 1024;

struct frames {
    volk::vector<cfloat> in = volk::vector<cfloat>(size), out = in;

    void fill()
    {
        std::mt19937 random(1);
        std::normal_distribution<float> normal;
        std::ranges::generate(in, [&] { return cfloat(normal(random), normal(random)); });
    }

    std::span<const float> real_in() const
    {
        return { reinterpret_cast<const float*>(in.data()), size };
    }
};

std::vector<int> tone_set(int count, int first, int step)
{
    std::vector<int> tones(count);
    std::ranges::generate(tones, [&, i = 0]() mutable { return first + step * i++; });
    return tones;
}

job resonators(frames& data, const recursive_options& options, const std::vector<int>& tones)
{
    const auto structure = std::make_shared<recursive_demodulator>(options, size, tones);
    return [&data, structure] { structure->execute(data.real_in(), data.out); };
}

job whole(frames& data, bool real)
{
    auto* const in = reinterpret_cast<fftwf_complex*>(data.in.data());
    auto* const out = reinterpret_cast<fftwf_complex*>(data.out.data());
    const std::shared_ptr<fftwf_plan_s> plan(
        real ? fftwf_plan_dft_r2c_1d(size, *in, out, FFTW_PATIENT)
             : fftwf_plan_dft_1d(size, in, out, FFTW_FORWARD, FFTW_PATIENT),
        fftwf_destroy_plan);
    data.fill(); // planning overwrote it
    return [plan] { fftwf_execute(plan.get()); };
}

job complex_form(frames& data, const transform_options& options)
{
    const std::shared_ptr subject = make_complex_transform(size, direction::forward, options);
    return [&data, subject] { subject->execute(data.in, data.out); };
}

std::string microseconds(double seconds) { return fmt::format("{:.2f}", 1e6 * seconds); }

template <typename T>
struct scalar_arithmetic {
    using value = T;
    using coefficient = T;

    static T add(T x, T y) { return x + y; }
    static T subtract(T x, T y) { return x - y; }
    static T multiply(T k, T x) { return k * x; }
    static T multiply_add(T k, T x, T y) { return k * x + y; }
    static T multiply_subtract(T k, T x, T y) { return k * x - y; }
    static T signed_add(T k, T x, T y) { return k * x + y; }

    //! Keeps the compiler from putting the modules into lanes after all.
    static T store(T x)
    {
#if HWY_ARCH_X86
        asm("" : "+x"(x));
#elif HWY_ARCH_ARM_A64
        asm("" : "+w"(x));
#endif
        return x;
    }
};

//! The same recursion, one module to a register, with enough at once that none waits for itself.
template <typename T, resonator_form Form>
job scalar_resonators(frames& data, const std::vector<int>& tones)
{
    using unit = HWY_NAMESPACE::resonator<Form, scalar_arithmetic<T>>;
    const resonator_design design{ Form, false, size, tones };
    std::vector<unit> modules;
    for (std::size_t i = 0; i < tones.size(); ++i) {
        const auto k = design.coefficients(i);
        modules.push_back({ { T(k.loop), T(k.cross), T(k.cosine), T(k.sine) }, 0, 0 });
    }
    return [&data, modules] {
        scalar_arithmetic<T> arithmetic;
        for (std::size_t first = 0; first < modules.size(); first += 8) {
            std::array<unit, 8> group;
            std::copy_n(&modules[first], group.size(), group.begin());
            for (const T sample : data.real_in()) {
                HWY_UNROLL(8)
                for (unit& module : group) {
                    module.clock(arithmetic, sample);
                }
            }
            std::ranges::transform(group, &data.out[first], [&](const unit& module) {
                return cfloat(module.cosine(arithmetic), -module.sine(arithmetic));
            });
        }
    };
}

template <typename T, resonator_form Form>
void add_lanes_row(table& results, frames& data, const char* name)
{
    constexpr bool precise = std::is_same_v<T, double>;
    const recursive_options options{ .architecture =
                                         Form == resonator_form::lattice ? "lattice" : "iir_mdct",
                                     .double_precision = precise,
                                     .reinsch = Form == resonator_form::reinsch };
    const auto tones = tone_set(size / 2, 0, 1);
    const auto took =
        best_seconds({ resonators(data, options, tones), scalar_resonators<T, Form>(data, tones) });
    results.add({ name,
                  precise ? "double" : "single",
                  microseconds(took[0]),
                  microseconds(took[1]),
                  against(took[1] / took[0], 6) });
}

void bench_lanes(frames& data)
{
    table results("Resonator bank, 512 tones of 1024",
                  { "Resonator", "Precision", "SIMD, us", "Scalar, us", "Ratio" });
    add_lanes_row<double, resonator_form::direct>(results, data, "direct");
    add_lanes_row<double, resonator_form::reinsch>(results, data, "Reinsch");
    add_lanes_row<double, resonator_form::lattice>(results, data, "lattice");
    add_lanes_row<float, resonator_form::direct>(results, data, "direct");
    add_lanes_row<float, resonator_form::reinsch>(results, data, "Reinsch");
    add_lanes_row<float, resonator_form::lattice>(results, data, "lattice");
    results.print();
}

void bench_tree(frames& data)
{
    table results("Comb tree at 1024, speed over a whole complex transform",
                  { "Tones", "us", "Over FFTW", "Over fast" });
    const job fftw = whole(data, false), fast = complex_form(data, {});
    const auto add =
        [&](const std::string& name, const std::vector<int>& tones, double target = 0) {
            const auto took =
                best_seconds({ complex_form(data, { "comb_tree", nullptr, tones }), fftw, fast });
            const double ratio = took[1] / took[0];
            results.add({ name,
                          microseconds(took[0]),
                          target > 0 ? against(ratio, target) : fmt::format("{:.2f}", ratio),
                          fmt::format("{:.2f}", took[2] / took[0]) });
        };
    add("64: 0, 16, 32, ...", tone_set(64, 0, 16), 2);
    add("64: 15, 31, 47, ...", tone_set(64, 15, 16), 2);
    add("256: 0, 4, 8, ...", tone_set(256, 0, 4));
    for (const int count : { 4, 16, 64, 256 }) {
        add(fmt::format("{} adjacent", count), tone_set(count, 100, 1));
    }
    add("all", {});
    results.print();
}

void bench_few_resonators(frames& data)
{
    table results("iir_mdct at 1024, speed over a whole real transform",
                  { "Tones", "us", "Over FFTW" });
    const job fftw = whole(data, true);
    for (const int count : { 1, 32, 512 }) {
        const auto took = best_seconds({ resonators(data, {}, tone_set(count, 1, 1)), fftw });
        results.add({ std::to_string(count),
                      microseconds(took[0]),
                      fmt::format("{:.3f}", took[1] / took[0]) });
    }
    results.print();
}

} // namespace
} // namespace gr::dmtfft::bench

int main()
{
    using namespace gr::dmtfft::bench;
    frames data;
    data.fill();
    bench_lanes(data);
    bench_tree(data);
    bench_few_resonators(data);
}
