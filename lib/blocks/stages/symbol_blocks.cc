// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmtfft/symbol_blocks.h>

#include "blocks/stages/stage_block.h"
#include "common/checks.h"
#include "modem/dsp/cyclic_extension.h"
#include "modem/dsp/tone_mapper.h"

#include <cmath>

#include <atomic>

namespace gr::dmtfft {
namespace {

std::size_t port_bins(const profile& link, bool mirror)
{
    const tone_mapper mapper(link);
    return mirror ? link.fft_size : mapper.bins();
}

class hermitian_mapper_impl final : public hermitian_mapper_cc
{
public:
    hermitian_mapper_impl(const profile& link, std::size_t bins, bool normalize)
        : gr::sync_block(
              "hermitian_mapper_cc", one_port<cfloat>(link.tones.size()), one_port<cfloat>(bins)),
          d_mapper(link),
          d_bins(bins),
          d_scaled(normalize ? d_mapper.tones() : 0)
    {
        const double level = link.level_rms / std::sqrt((link.real ? 2 : 1) * d_mapper.tones());
        for (std::size_t row = 0; row < d_scaled.size(); ++row) {
            d_levels.push_back(level *
                               (link.mask_db.empty() ? 1 : std::pow(10, link.mask_db[row] / 20)));
        }
        fit_buffer_to_pages(*this);
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        for (int i = 0; i < noutput_items; ++i) {
            auto tones = item<cfloat>(input_items[0], d_mapper.tones(), i);
            if (!d_levels.empty()) {
                std::ranges::transform(tones, d_levels, d_scaled.begin(), std::multiplies());
                tones = d_scaled;
            }
            d_mapper.map(tones, item<cfloat>(output_items[0], d_bins, i));
        }
        return noutput_items;
    }

private:
    tone_mapper d_mapper;
    std::size_t d_bins;
    std::vector<cfloat> d_scaled;
    std::vector<float> d_levels;
};

class hermitian_demapper_impl final : public hermitian_demapper_cc
{
public:
    hermitian_demapper_impl(const profile& link, std::size_t bins)
        : gr::sync_block(
              "hermitian_demapper_cc", one_port<cfloat>(bins), one_port<cfloat>(link.tones.size())),
          d_mapper(link),
          d_bins(bins)
    {
        fit_buffer_to_pages(*this);
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        for (int i = 0; i < noutput_items; ++i) {
            d_mapper.demap(item<cfloat>(input_items[0], d_bins, i),
                           item<cfloat>(output_items[0], d_mapper.tones(), i));
        }
        return noutput_items;
    }

private:
    tone_mapper d_mapper;
    std::size_t d_bins;
};

template <typename T>
class cyclic_extension_impl final : public cyclic_extension<T>, public stateful_stage
{
public:
    explicit cyclic_extension_impl(const profile& link)
        : gr::block("cyclic_extension", one_port<T>(link.fft_size), one_port<T>()),
          stateful_stage({}),
          d_link(link),
          d_extender(link)
    {
        set_relative_rate(link.symbol_samples(), 1);
        set_output_multiple(link.symbol_samples());
        set_tag_propagation_policy(TPP_ALL_TO_ALL);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int period = d_link.symbol_samples();
        if (ninput_items[0] == 0 && input_exhausted(*this, 0)) {
            if (!std::exchange(d_holding, false)) {
                return WORK_DONE;
            }
            d_extender.flush(item<T>(output_items[0], period));
            return d_link.overlap;
        }
        const int symbols = std::min(ninput_items[0], noutput_items / period);
        for (int i = 0; i < symbols; ++i) {
            d_extender.extend(item<T>(input_items[0], d_link.fft_size, i),
                              item<T>(output_items[0], period, i));
            d_holding = d_link.overlap > 0;
        }
        consume_each(symbols);
        return symbols * period;
    }

private:
    void reset() override
    {
        d_extender = cyclic_extender<T>(d_link);
        d_holding = false;
    }

    profile d_link;
    cyclic_extender<T> d_extender;
    bool d_holding = false;
};

template <typename T>
class cyclic_removal_impl final : public cyclic_removal<T>
{
public:
    cyclic_removal_impl(const profile& link, int backoff)
        : gr::sync_decimator(
              "cyclic_removal", one_port<T>(), one_port<T>(link.fft_size), link.symbol_samples()),
          d_link(link),
          d_backoff(checked(backoff))
    {
        fit_buffer_to_pages(*this);
    }

    void set_backoff(int backoff) override { d_backoff = checked(backoff); }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        for (int i = 0; i < noutput_items; ++i) {
            remove_extension(d_link,
                             d_backoff,
                             item<T>(input_items[0], d_link.symbol_samples(), i),
                             item<T>(output_items[0], d_link.fft_size, i));
        }
        return noutput_items;
    }

private:
    int checked(int backoff) const { return in_range("backoff", backoff, 0, d_link.prefix); }

    profile d_link;
    std::atomic<int> d_backoff;
};

} // namespace

hermitian_mapper_cc::sptr
hermitian_mapper_cc::make(const profile& link, bool mirror, bool normalize)
{
    return gnuradio::make_block_sptr<hermitian_mapper_impl>(
        link, port_bins(link, mirror), normalize);
}

hermitian_demapper_cc::sptr hermitian_demapper_cc::make(const profile& link, bool mirror)
{
    return gnuradio::make_block_sptr<hermitian_demapper_impl>(link, port_bins(link, mirror));
}

template <typename T>
typename cyclic_extension<T>::sptr cyclic_extension<T>::make(const profile& link)
{
    link.validate();
    return gnuradio::make_block_sptr<cyclic_extension_impl<T>>(link);
}

template <typename T>
typename cyclic_removal<T>::sptr cyclic_removal<T>::make(const profile& link, int backoff)
{
    link.validate();
    return gnuradio::make_block_sptr<cyclic_removal_impl<T>>(link, backoff);
}

template class cyclic_extension<float>;
template class cyclic_extension<gr_complex>;
template class cyclic_removal<float>;
template class cyclic_removal<gr_complex>;

} // namespace gr::dmtfft
