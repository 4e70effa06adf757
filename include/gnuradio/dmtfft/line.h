// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmtfft/api.h>
#include <gnuradio/dmtfft/line_options.h>

namespace gr::dmtfft {

/*!
 * A modelled cable or radio path with its noise and clocks: see line_options.
 *
 * When the input ends, the block sends the tail of the impulse response and ends too.
 * Tags keep their place, scaled by clock_ppm and speed_m_s.
 */
template <typename T>
class DMTFFT_API line : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<line<T>>;

    static sptr make(const line_options& options = {});

    virtual void set_noise_dbm_hz(std::optional<double> noise_dbm_hz) = 0;
    virtual void set_snr_db(std::optional<double> snr_db) = 0;
    //! Raises white noise and crosstalk together above their stated levels.
    virtual void set_noise_rise_db(double rise_db) = 0;
    //! Only for a line that fades.
    virtual void set_doppler_hz(double doppler_hz) = 0;
    //! Only for complex samples.
    virtual void set_carrier_hz(double carrier_hz) = 0;

    //! How many real values the converter has clipped.
    virtual std::uint64_t clipped() const = 0;
};

using line_ff = line<float>;
using line_cc = line<gr_complex>;

} // namespace gr::dmtfft
