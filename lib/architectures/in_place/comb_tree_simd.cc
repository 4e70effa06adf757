// SPDX-License-Identifier: GPL-3.0-or-later
// The periodic comb tree on SIMD lanes. While a block's delay fills a vector, the lanes hold
// successive samples. In the last three stages each lane holds a different subtree of eight
// leaves, which is then evaluated whole.
#include "architectures/in_place/comb_tree.h"
#include "common/simd_targets.h"
#include "transform/frames.h"

#include <volk/volk_alloc.hh>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "architectures/in_place/comb_tree_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmtfft::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || !HWY_HAVE_FLOAT64

std::unique_ptr<complex_transform> make_lane_tree(const comb_tree& /*tree*/) { return nullptr; }

#else

namespace hn = hwy::HWY_NAMESPACE;

class lane_tree final : public framewise_transform<cfloat, cfloat>
{
public:
    static constexpr std::size_t subtree_stages = 3;
    static constexpr std::size_t subtree = 1U << subtree_stages;

    explicit lane_tree(const comb_tree& tree)
        : framewise_transform(tree.size),
          d_stages(tree.stages.begin(), tree.stages.end() - subtree_stages),
          d_memory(tree.size),
          d_cosines(tree.size),
          d_sines(tree.size)
    {
        for (std::size_t delay = 1; delay < tree.size; delay *= 2) {
            for (std::size_t n = 0; n < delay; ++n) {
                const cfloat w(unit_root(n, 2 * delay));
                d_cosines[delay + n] = { w.real(), w.real() };
                d_sines[delay + n] = { -w.imag(), w.imag() };
            }
        }
        for (const auto [bin, position] : tree.leaves) {
            const auto root = std::int64_t(position / subtree * subtree);
            if (d_roots.empty() || d_roots.back() != root) {
                d_roots.push_back(root);
            }
            const std::size_t index = d_roots.size() - 1, lane = index % width;
            d_leaves.push_back(
                { bin,
                  std::uint32_t((index - lane) * subtree + position % subtree * width + lane) });
        }
        d_roots.resize(hwy::RoundUpTo(d_roots.size(), width), d_roots.back());
        d_results.resize(d_roots.size() * subtree);
    }

private:
    using floats = hn::CappedTag<float, 2 * subtree>;
    using pairs = hn::Repartition<double, floats>; //!< moves a complex value as one lane
    using vector = hn::Vec<floats>;
    static constexpr std::size_t width = hn::MaxLanes(floats()) / 2;

    static HWY_INLINE vector load(const cfloat* from)
    {
        return hn::LoadU(floats(), reinterpret_cast<const float*>(from));
    }

    static HWY_INLINE void store(vector v, cfloat* to)
    {
        hn::StoreU(v, floats(), reinterpret_cast<float*>(to));
    }

    static HWY_INLINE vector repeated(const cfloat& value)
    {
        return hn::BitCast(floats(), hn::Set(pairs(), std::bit_cast<double>(value)));
    }

    static HWY_INLINE vector rotate(vector v, vector cosines, vector sines)
    {
        return hn::MulAdd(hn::Reverse2(floats(), v), sines, hn::Mul(v, cosines));
    }

    template <bool Even, bool Odd>
    HWY_INLINE void run_block(const cfloat* in, cfloat* out, std::size_t delay) const
    {
        const cfloat *cosines = &d_cosines[delay], *sines = &d_sines[delay];
        for (std::size_t n = 0; n < delay; n += width) {
            const vector early = load(in + n), late = load(in + delay + n);
            if constexpr (Even) {
                store(hn::Add(early, late), out + n);
            }
            if constexpr (Odd) {
                store(rotate(hn::Sub(early, late), load(cosines + n), load(sines + n)),
                      out + delay + n);
            }
        }
    }

    template <std::size_t Delay>
    HWY_INLINE void run_subtree(vector* x) const
    {
        HWY_UNROLL(4)
        for (std::size_t n = 0; n < Delay; ++n) {
            const vector odd = hn::Sub(x[n], x[Delay + n]);
            x[n] = hn::Add(x[n], x[Delay + n]);
            x[Delay + n] =
                n == 0 ? odd
                       : rotate(odd, repeated(d_cosines[Delay + n]), repeated(d_sines[Delay + n]));
        }
        if constexpr (Delay > 1) {
            run_subtree<Delay / 2>(x);
            run_subtree<Delay / 2>(x + Delay);
        }
    }

    void execute_frame(std::span<const cfloat> in, std::span<cfloat> out) override
    {
        const cfloat* from = in.data();
        cfloat* const memory = d_memory.data();
        std::size_t delay = size();
        for (const auto& blocks : d_stages) {
            delay /= 2;
            for (const auto [position, even, odd] : blocks) {
                if (even && odd) {
                    run_block<true, true>(from + position, memory + position, delay);
                } else if (even) {
                    run_block<true, false>(from + position, memory + position, delay);
                } else {
                    run_block<false, true>(from + position, memory + position, delay);
                }
            }
            from = memory;
        }
        for (std::size_t first = 0; first < d_roots.size(); first += width) {
            const auto roots = hn::LoadU(hn::RebindToSigned<pairs>(), &d_roots[first]);
            vector x[subtree];
            for (std::size_t n = 0; n < subtree; ++n) {
                const auto* base = reinterpret_cast<const double*>(from + n);
                x[n] = hn::BitCast(floats(), hn::GatherIndex(pairs(), base, roots));
            }
            run_subtree<subtree / 2>(x);
            for (std::size_t n = 0; n < subtree; ++n) {
                store(x[n], &d_results[first * subtree + n * width]);
            }
        }
        if (d_leaves.size() < out.size()) {
            std::memset(static_cast<void*>(out.data()), 0, out.size_bytes());
        }
        for (const auto [bin, position] : d_leaves) {
            out[bin] = d_results[position];
        }
    }

    std::vector<std::vector<comb_tree::block>> d_stages;
    volk::vector<cfloat> d_memory, d_results;
    volk::vector<cfloat> d_cosines, d_sines; //!< those of a delay D start at D
    std::vector<std::int64_t> d_roots;
    std::vector<bin_place> d_leaves; //!< positions in d_results
};

std::unique_ptr<complex_transform> make_lane_tree(const comb_tree& tree)
{
    return tree.size < lane_tree::subtree ? nullptr : std::make_unique<lane_tree>(tree);
}

#endif

} // namespace gr::dmtfft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmtfft {

HWY_EXPORT(make_lane_tree);

std::unique_ptr<complex_transform> make_simd_tree(const comb_tree& tree)
{
    return HWY_DYNAMIC_DISPATCH(make_lane_tree)(tree);
}

} // namespace gr::dmtfft
#endif
