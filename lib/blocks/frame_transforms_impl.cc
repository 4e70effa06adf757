// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/in_place/comb_tree.h"
#include "architectures/in_place/dsp.h"
#include "architectures/in_place/frame_engine.h"
#include "architectures/recursive/recursive.h"
#include "blocks/frame_block.h"
#include "blocks/message_fields.h"
#include "blocks/ports.h"
#include "common/checks.h"

#include <gnuradio/dmtfft/comb_tree_fft.h>
#include <gnuradio/dmtfft/dsp_fft.h>
#include <gnuradio/dmtfft/recursive_fft.h>

namespace gr::dmtfft {
namespace {

constexpr int longest_hop = 1 << 20;

frame_report recursive_report(resonator_array& modules)
{
    const auto [input, states] = modules.take_overflows();
    return { .overflows = { input, states } };
}

class recursive_fft_impl final : public recursive_fft_fc, public frame_block
{
public:
    recursive_fft_impl(recursive_demodulator structure, std::size_t size, std::size_t hop)
        : gr::block("recursive_fft", one_port<float>(), one_port<cfloat>(structure.tones().size())),
          frame_block({ std::max(size, hop), hop, structure.tones().size(), 1 }, nullptr),
          d_structure(std::move(structure))
    {
    }

    hardware_cost cost() const override { return d_structure.cost(); }

    std::vector<std::uint32_t> order() const override
    {
        return { d_structure.tones().begin(), d_structure.tones().end() };
    }

private:
    frame_report run_frame(const void* in, std::size_t items, void* out) override
    {
        d_structure.execute({ static_cast<const float*>(in), items },
                            { static_cast<cfloat*>(out), d_structure.tones().size() });
        return recursive_report(d_structure.modules());
    }

    recursive_demodulator d_structure;
};

class recursive_ifft_impl final : public recursive_ifft_vcf, public frame_block
{
public:
    recursive_ifft_impl(recursive_modulator structure, std::size_t size)
        : gr::block("recursive_ifft", one_port<cfloat>(size / 2 + 1), one_port<float>(size)),
          frame_block({ 1, 1, size, 1 }, nullptr),
          d_structure(std::move(structure)),
          d_size(size)
    {
    }

    hardware_cost cost() const override { return d_structure.cost(); }
    double scale() const override { return 1 / double(d_size); }

private:
    frame_report run_frame(const void* in, std::size_t /*items*/, void* out) override
    {
        d_structure.execute({ static_cast<const cfloat*>(in), d_size / 2 + 1 },
                            { static_cast<float*>(out), d_size });
        return recursive_report(d_structure.modules());
    }

    recursive_modulator d_structure;
    std::size_t d_size;
};

template <typename T>
class comb_tree_fft_impl final : public comb_tree_fft<T>, public frame_block
{
    static constexpr std::size_t sample_bytes = frame_engine<T>::sample_bytes;

public:
    comb_tree_fft_impl(const comb_tree& tree, const word_format* format, std::size_t gap)
        : gr::block("comb_tree_fft",
                    one_port<std::byte>(sample_bytes),
                    one_port<std::byte>(tree.size * sample_bytes)),
          frame_block({ gap + tree.size, gap + tree.size, tree.size, tree.stages.size() }, format),
          d_format(format != nullptr ? std::make_unique<word_format>(*format) : nullptr),
          d_gap(gap),
          d_pruned(prune(tree))
    {
        message_port_register_in(d_tones_key);
        set_msg_handler(d_tones_key, [this](const pmt::pmt_t& message) { on_tones(message); });
    }

    void set_tones(const std::vector<int>& tones) override
    {
        const auto before = current();
        auto next = prune({ before->tree.size, tones, before->tree.periodic });
        const std::scoped_lock lock(d_mutex);
        d_pruned = std::move(next);
    }

    std::size_t blocks() const override { return current()->tree.blocks(); }
    hardware_cost cost() const override { return current()->tree.cost(d_format.get()); }
    double scale() const override { return current()->engine.scale(); }

private:
    struct pruned {
        comb_tree tree;
        frame_engine<T> engine;
        pmt::pmt_t announcement;
    };

    std::shared_ptr<pruned> prune(const comb_tree& tree) const
    {
        std::vector<std::int32_t> bins;
        std::ranges::transform(tree.leaves, std::back_inserter(bins), &bin_place::bin);
        std::ranges::sort(bins);
        return std::make_shared<pruned>(pruned{ tree,
                                                { tree.builder(), d_format.get(), tree.floats() },
                                                pmt::init_s32vector(bins.size(), bins) });
    }

    std::shared_ptr<const pruned> current() const
    {
        const std::scoped_lock lock(d_mutex);
        return d_pruned;
    }

    void on_tones(const pmt::pmt_t& message)
    {
        try {
            const auto tones = int_field(
                pmt::is_pair(message) ? message
                                      : pmt::dict_add(pmt::make_dict(), d_tones_key, message),
                "tones");
            if (tones.empty()) {
                refuse("it names no tones");
            }
            set_tones(tones);
        } catch (const std::exception& error) {
            d_logger->d_logger->warn("dropped a tones message: {}", error.what());
        }
    }

    frame_report run_frame(const void* in, std::size_t /*items*/, void* out) override
    {
        if (d_pruned->announcement) {
            mark(d_tones_key, std::exchange(d_pruned->announcement, nullptr));
        }
        const T* symbol = static_cast<const T*>(in) + d_gap * sample_bytes / sizeof(T);
        return d_pruned->engine.execute(symbol, static_cast<T*>(out));
    }

    const pmt::pmt_t d_tones_key = pmt::intern("tones");
    std::unique_ptr<const word_format> d_format;
    std::size_t d_gap;
    std::shared_ptr<pruned> d_pruned;
};

template <typename T>
class dsp_fft_impl final : public dsp_fft<T>, public frame_block
{
public:
    dsp_fft_impl(const dsp_design& design, direction dir, const word_format* format)
        : gr::block("dsp_fft",
                    one_port<std::byte>(design.size * frame_engine<T>::sample_bytes),
                    one_port<std::byte>(design.size * frame_engine<T>::sample_bytes)),
          frame_block({ 1, 1, design.size, std::size_t(std::countr_zero(design.size)) }, format),
          d_engine(design.builder(dir), format, design.builder(dir).floats()),
          d_cost(design.cost(format))
    {
    }

    hardware_cost cost() const override { return d_cost; }
    double scale() const override { return d_engine.scale(); }

private:
    frame_report run_frame(const void* in, std::size_t /*items*/, void* out) override
    {
        return d_engine.execute(static_cast<const T*>(in), static_cast<T*>(out));
    }

    frame_engine<T> d_engine;
    hardware_cost d_cost;
};

} // namespace

recursive_fft_fc::sptr recursive_fft_fc::make(int fft_size,
                                              const recursive_options& options,
                                              const std::vector<int>& tones,
                                              int hop)
{
    hop = in_range("hop", hop, 0, longest_hop) == 0 ? fft_size : hop;
    return gnuradio::make_block_sptr<recursive_fft_impl>(
        recursive_demodulator(options, fft_size, tones, hop < fft_size), fft_size, hop);
}

recursive_ifft_vcf::sptr recursive_ifft_vcf::make(int fft_size, const recursive_options& options)
{
    return gnuradio::make_block_sptr<recursive_ifft_impl>(recursive_modulator(options, fft_size),
                                                          fft_size);
}

template <typename T>
typename comb_tree_fft<T>::sptr comb_tree_fft<T>::make(int fft_size,
                                                       const std::vector<int>& tones,
                                                       bool periodic,
                                                       const std::shared_ptr<word_format>& format,
                                                       int gap)
{
    return gnuradio::make_block_sptr<comb_tree_fft_impl<T>>(
        comb_tree(fft_size, tones, periodic), format.get(), in_range("gap", gap, 0, longest_hop));
}

template <typename T>
typename dsp_fft<T>::sptr dsp_fft<T>::make(int fft_size,
                                           const std::string& architecture,
                                           bool forward,
                                           const std::shared_ptr<word_format>& format,
                                           int block_size)
{
    return gnuradio::make_block_sptr<dsp_fft_impl<T>>(
        dsp_design(architecture, fft_size, block_size),
        forward ? direction::forward : direction::inverse,
        format.get());
}

template class comb_tree_fft<gr_complex>;
template class comb_tree_fft<std::int16_t>;
template class comb_tree_fft<std::int32_t>;
template class dsp_fft<gr_complex>;
template class dsp_fft<std::int16_t>;
template class dsp_fft<std::int32_t>;

} // namespace gr::dmtfft
