// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmtfft/line.h>

#include "blocks/ports.h"
#include "blocks/stream_end.h"

#include <gnuradio/dmtfft/line_model.h>

#include <algorithm>

namespace gr::dmtfft {
namespace {

template <typename T>
class line_impl final : public line<T>
{
public:
    explicit line_impl(const line_options& options)
        : gr::block("line", one_port<T>(), one_port<T>()), d_model(options)
    {
        this->set_relative_rate(
            1 / (1 + options.clock_ppm * 1e-6 + options.speed_m_s / options.sound_speed_m_s));
    }

    void set_noise_dbm_hz(std::optional<double> level) override { d_model.set_noise_dbm_hz(level); }
    void set_snr_db(std::optional<double> snr_db) override { d_model.set_snr_db(snr_db); }
    void set_noise_rise_db(double rise_db) override { d_model.set_noise_rise_db(rise_db); }
    void set_doppler_hz(double doppler_hz) override { d_model.set_doppler_hz(doppler_hz); }
    void set_carrier_hz(double carrier_hz) override { d_model.set_carrier_hz(carrier_hz); }
    std::uint64_t clipped() const override { return d_model.clipped(); }

    bool start() override
    {
        d_flushed = false;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_sent < d_arrived.size() || upstream_done(*this) ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_sent == d_arrived.size()) {
            if (d_flushed) {
                return gr::block::WORK_DONE;
            }
            d_arrived.clear();
            d_sent = 0;
            const int taken = std::min(ninput_items[0], noutput_items);
            d_model.process({ static_cast<const T*>(input_items[0]), std::size_t(taken) },
                            d_arrived);
            if (input_exhausted(*this, taken)) {
                d_model.flush(d_arrived);
                d_flushed = true;
            }
            this->consume_each(taken);
        }
        const auto count = std::min<std::size_t>(d_arrived.size() - d_sent, noutput_items);
        std::copy_n(d_arrived.data() + d_sent, count, static_cast<T*>(output_items[0]));
        d_sent += count;
        return static_cast<int>(count);
    }

private:
    line_model<T> d_model;
    std::vector<T> d_arrived;
    std::size_t d_sent = 0;
    bool d_flushed = false;
};

} // namespace

template <typename T>
typename line<T>::sptr line<T>::make(const line_options& options)
{
    return gnuradio::make_block_sptr<line_impl<T>>(options);
}

template class line<float>;
template class line<gr_complex>;

} // namespace gr::dmtfft
