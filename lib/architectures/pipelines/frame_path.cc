// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/pipelines/frame_path.h"

#include "architectures/pipelines/frame_pass.h"
#include "architectures/units/digit_reversal.h"

namespace gr::dmtfft {
namespace {

template <typename T>
class frame_path final : public word_transform
{
public:
    frame_path(const pipeline_design& design, fixed_arithmetic arithmetic)
        : d_arithmetic(std::move(arithmetic)),
          d_first(design.first_stage()),
          d_ranks(design.kind.ranks),
          d_inverse(design.dir == direction::inverse),
          d_reversal(reversal_table(design.size_bits())),
          d_data(design.size),
          d_scratch(design.size)
    {
        const flow_graph graph = design.graph();
        for (int index = d_first; index < design.stages(); ++index) {
            d_stages.push_back(plan(graph, index));
        }
    }

    void execute(std::span<const cword> in,
                 std::span<cword> out,
                 std::span<frame_report> reports) override
    {
        const std::size_t size = d_reversal.size();
        for (std::size_t frame = 0; frame < reports.size(); ++frame) {
            load(in.subspan(frame * size, size));
            reports[frame] = run_stages();
            store(out.subspan(frame * size, size));
        }
    }

private:
    struct planned_stage {
        fixed_stage scalar;
        frame_pass<T> pass;
    };

    planned_stage plan(const flow_graph& graph, int index) const
    {
        const word_format& format = d_arithmetic.format();
        const fixed_stage scalar = d_arithmetic.make_stage(index, graph.multiplies(index));
        const auto role = graph.role(index);
        const auto type =
            role == multiplier_role::general ? format.multiplier : multiplier_type::exact;
        planned_stage stage{ scalar,
                             { scalar.format(),
                               scalar.sum_rounder(),
                               scalar.product_rounder(),
                               type,
                               graph.order(index) == 4,
                               scalar.rounds_once() } };
        if (!graph.multiplies(index)) {
            return stage;
        }
        const int bits = std::countr_zero(d_reversal.size());
        const int done = index - d_first + 1;
        bool rotates_sums = scalar.rounds_once();
        for (std::uint32_t i = 0; i < d_reversal.size(); ++i) {
            // Each pass has rotated the bits of the in-place position left by one.
            const std::uint32_t position =
                (i >> done) | ((i & ((1U << done) - 1)) << (bits - done));
            const auto factor = graph.after(index, position);
            const auto twiddle = scalar.make_twiddle(factor.exponent, factor.order, role);
            const wide_product w = scalar.coefficient(twiddle);
            auto& table = i % 2 == 0 ? stage.pass.sum_factors : stage.pass.difference_factors;
            table.re.push_back(static_cast<T>(w.re));
            table.im.push_back(static_cast<T>(w.im));
            rotates_sums = rotates_sums || (i % 2 == 0 && factor.exponent != 0);
        }
        if (!rotates_sums) {
            stage.pass.sum_factors = split_words<T>();
        }
        return stage;
    }

    cword word_at(std::size_t i) const
    {
        return { static_cast<std::int32_t>(d_data.re[i]), static_cast<std::int32_t>(d_data.im[i]) };
    }

    void load(std::span<const cword> in)
    {
        const int bits = d_arithmetic.input_bits();
        const bool inverse = d_inverse;
        for (std::size_t i = 0; i < in.size(); ++i) {
            const cword word = inverse ? fixed_arithmetic::conjugate(in[i], bits) : in[i];
            d_data.re[i] = word.re;
            d_data.im[i] = word.im;
        }
    }

    void store(std::span<cword> out) const
    {
        const int bits = d_arithmetic.output_bits();
        const bool inverse = d_inverse;
        for (std::size_t k = 0; k < out.size(); ++k) {
            const cword word = word_at(d_reversal[k]);
            out[k] = inverse ? fixed_arithmetic::conjugate(word, bits) : word;
        }
    }

    frame_report run_stages()
    {
        frame_report report;
        for (std::size_t i = 0; i < d_stages.size(); ++i) {
            if (d_arithmetic.format().block_floating && i % d_ranks == 0) {
                choose_halvings(std::span(d_stages).subspan(i, d_ranks));
            }
            const auto& [scalar, pass] = d_stages[i];
            report.overflows[d_first + i + 1] = run_pass(pass, d_data, d_scratch);
            std::swap(d_data, d_scratch);
            report.exponent += scalar.format().halve ? 1 : 0;
        }
        return report;
    }

    void choose_halvings(std::span<planned_stage> ranks)
    {
        std::uint32_t magnitudes = 0;
        for (std::size_t i = 0; i < d_reversal.size(); ++i) {
            magnitudes |= magnitude_bits(word_at(i));
        }
        const int bits = ranks.front().scalar.input_bits();
        for (int rank = 0; auto& stage : ranks) {
            stage.scalar.set_halving(must_halve(magnitudes, bits, rank++));
            stage.pass.sum = stage.scalar.sum_rounder();
            stage.pass.product = stage.scalar.product_rounder();
        }
    }

    fixed_arithmetic d_arithmetic;
    int d_first;
    int d_ranks;
    bool d_inverse;
    std::vector<std::uint32_t> d_reversal;
    split_words<T> d_data;
    split_words<T> d_scratch;
    std::vector<planned_stage> d_stages;
};

} // namespace

std::unique_ptr<word_transform> make_frame_path(const pipeline_design& design,
                                                const word_format& format)
{
    const auto arithmetic = design.checked().arithmetic(format);
    const flow_graph graph = design.graph();
    // A complex product stays below 2^(data + twiddle bits - 1), and a rounded sum needs 3 more
    // bits.
    bool narrow = true;
    for (int index = design.first_stage(); index < design.stages(); ++index) {
        const auto stage = arithmetic.make_stage(index, graph.multiplies(index));
        narrow = narrow && std::max(stage.input_bits(), stage.bits()) + 3 <= 32 &&
                 (!graph.multiplies(index) || stage.sum_bits() + format.twiddle_bits <= 32);
    }
    if (narrow) {
        return std::make_unique<frame_path<std::int32_t>>(design, arithmetic);
    }
    return std::make_unique<frame_path<std::int64_t>>(design, arithmetic);
}

} // namespace gr::dmtfft
