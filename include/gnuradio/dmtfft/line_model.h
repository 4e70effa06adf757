// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/api.h>
#include <gnuradio/dmtfft/line_options.h>

#include <memory>
#include <span>

namespace gr::dmtfft {

/*!
 * A modelled line, for float or std::complex<float> samples.
 *
 * The output depends on the input and the seed, never on how the stream is cut. Each input sample
 * gives its output at once, except that a clock offset or motion holds 160 samples back until
 * flush().
 */
template <typename T>
class DMTFFT_API line_model
{
public:
    //! Throws std::invalid_argument for an option out of range.
    explicit line_model(const line_options& options);
    ~line_model();
    line_model(const line_model&) = delete;
    line_model& operator=(const line_model&) = delete;

    //! Appends to `out` what arrives at the far end.
    void process(std::span<const T> in, std::vector<T>& out);

    //! Appends what is still on its way when the transmitter falls silent.
    void flush(std::vector<T>& out);

    // Any thread may call the setters while another processes.
    void set_noise_dbm_hz(std::optional<double> noise_dbm_hz);
    void set_snr_db(std::optional<double> snr_db);
    //! Raises white noise and crosstalk together above their stated levels.
    void set_noise_rise_db(double rise_db);
    //! Only for a line that fades.
    void set_doppler_hz(double doppler_hz);
    //! Only for complex samples.
    void set_carrier_hz(double carrier_hz);

    //! Cable, impulse response, low-pass and echoes together, as applied; without the fading.
    const std::vector<std::complex<float>>& impulse_response() const;
    std::complex<double> frequency_response(double frequency_hz) const;

    //! White noise, crosstalk and quantisation, before the receiver's gain.
    double noise_dbm_hz(double frequency_hz) const;

    //! What a receiver would see on a tone there, were there no interference between symbols.
    double ideal_snr_db(double frequency_hz) const;

    //! How many real values the converter has clipped.
    std::uint64_t clipped() const;

private:
    struct stages;
    std::unique_ptr<stages> d_stages;
};

extern template class line_model<float>;
extern template class line_model<std::complex<float>>;

} // namespace gr::dmtfft
