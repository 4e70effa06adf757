// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmtfft/correlation_sync.h>

#include "blocks/message_fields.h"
#include "blocks/stages/stage_block.h"
#include "modem/sync/correlation_sync.h"

namespace gr::dmtfft {
namespace {

template <typename T>
gr::io_signature::sptr sync_outputs(const correlation_sync<T>& sync)
{
    std::vector<int> sizes{ static_cast<int>(sync.fft_size() * sizeof(T)) };
    if (sync.terms() > 0) {
        sizes.push_back(static_cast<int>(sync.terms() * sizeof(float)));
    }
    sizes.push_back(static_cast<int>(sync.symbol_samples() * sizeof(float)));
    const auto ports = static_cast<int>(sizes.size());
    return gr::io_signature::makev(ports - 1, ports, sizes);
}

template <typename T>
class correlation_sync_impl final : public correlation_sync_block<T>, public stateful_stage
{
public:
    explicit correlation_sync_impl(correlation_sync<T> sync)
        : gr::block("correlation_sync", one_port<T>(), sync_outputs(sync)), d_sync(std::move(sync))
    {
        set_relative_rate(1, d_sync.symbol_samples());
        for (int port = 0; port < output_signature()->max_streams(); ++port) {
            fit_buffer_to_pages(*this, port);
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const bool ending = input_exhausted(*this, ninput_items[0]);
        auto in = item<T>(input_items[0], ninput_items[0]);
        int produced = 0;
        for (; produced < noutput_items; ++produced) {
            in = in.subspan(d_sync.push(in));
            if (ending && in.empty()) {
                d_sync.finish();
            }
            if (!d_sync.next()) {
                break;
            }
            write_symbol(output_items, produced);
        }
        consume_each(ninput_items[0] - static_cast<int>(in.size()));
        return produced == 0 && ending ? WORK_DONE : produced;
    }

private:
    void reset() override { d_sync.reset(); }

    void write_symbol(const gr_vector_void_star& ports, int index)
    {
        std::ranges::copy(d_sync.window(), item<T>(ports[0], d_sync.fft_size(), index).begin());
        add_item_tag(0, nitems_written(0) + index, d_key, from_count(d_sync.start()));
        std::size_t port = 1;
        if (d_sync.terms() > 0) {
            d_sync.differences(item<float>(ports[port++], d_sync.terms(), index));
        }
        if (port < ports.size()) {
            std::ranges::copy(d_sync.metric(),
                              item<float>(ports[port], d_sync.symbol_samples(), index).begin());
        }
    }

    const pmt::pmt_t d_key = pmt::mp("symbol_start");
    correlation_sync<T> d_sync;
};

} // namespace

template <typename T>
typename correlation_sync_block<T>::sptr
correlation_sync_block<T>::make(int fft_size, int prefix, const sync_options& options)
{
    return gnuradio::make_block_sptr<correlation_sync_impl<T>>(
        correlation_sync<T>(fft_size, prefix, options));
}

template class correlation_sync_block<float>;
template class correlation_sync_block<gr_complex>;

} // namespace gr::dmtfft
