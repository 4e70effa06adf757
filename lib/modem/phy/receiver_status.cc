// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/frame_budget.h"
#include "modem/phy/receiver.h"

#include <numeric>
#include <utility>

namespace gr::dmtfft {

std::vector<float> receiver::snr_db() const
{
    std::vector<float> values = d_equalizer.snr_db();
    // A slow drift may not reach the resampler's worst delay during a measurement.
    for (std::size_t i = 0; d_tracker.may_resample() && i < values.size(); ++i) {
        values[i] = std::min(values[i], d_resampler_limit_db[i]);
    }
    return values;
}

reception receiver::describe_frame() const
{
    float sum = 0;
    for (const float snr : d_equalizer.snr()) {
        sum += std::log10(std::max(snr, 1e-3F));
    }
    return { 10.0 * sum / static_cast<double>(d_link.tones.size()),
             d_tracker.mean_carrier_rad() / two_pi * d_link.sample_rate_hz,
             d_acquisition.frame_start(d_frame_clock) - d_silence };
}

void receiver::measure(link_status& status) const
{
    status.snr_db = snr_db();
    status.mean_snr_db = std::reduce(status.snr_db.begin(), status.snr_db.end(), 0.0) /
                         static_cast<double>(status.snr_db.size());
    status.carrier_offset_hz = describe_frame().carrier_offset_hz;
    status.clock_offset_ppm = 1e6 * (1 / (1 + d_tracker.mean_stretch()) - 1);
    status.resampling = d_tracker.resampling();
    status.constellation = d_payload.constellation();

    // The line's own response: without the transmitter's level, the FFT's gain and the phase
    // of a window that starts before the symbol's body.
    status.channel = d_equalizer.channel();
    const double sent = d_link.level_rms * d_link.fft_size /
                        std::sqrt(static_cast<double>(d_link.tones.size()) * (d_link.real ? 2 : 1));
    const double early_rad = two_pi * d_acquisition.window_advance() / d_link.fft_size;
    for (std::size_t i = 0; i < d_link.tones.size(); ++i) {
        status.channel[i] *= cfloat(std::polar(1 / sent, early_rad * d_link.tones[i]));
    }

    const std::size_t bits = d_table.bits_per_symbol();
    if (bits > 0) {
        status.bits = d_table.bits;
        status.gains = d_table.gains;
        profile sender = d_link;
        sender.parity_bytes = static_cast<int>(d_header.parity);
        sender.max_bits = 15;
        status.margin_db = loading_margin_db(sender, d_table, status.snr_db, d_options.loading);
        status.rate_bps = frame_rate_bps(sender, d_table);
    }
}

// A search trains the equaliser on every candidate, so what it last knew is set aside.
void receiver::keep_measurements()
{
    if (std::exchange(d_measuring, false)) {
        measure(d_status);
    }
}

link_status receiver::status() const
{
    link_status status = d_status;
    status.level_dbfs = d_front.samples().level_dbfs();
    status.clipped_fraction = d_front.samples().clipped_fraction();
    status.invalid_samples = d_front.samples().invalid_samples();
    if (d_measuring) {
        measure(status);
    }
    return status;
}

void receiver::publish(double least_interval_s)
{
    if (static_cast<double>(d_status.samples - d_published_at) >=
        least_interval_s * d_link.sample_rate_hz) {
        d_published_at = d_status.samples;
        d_listener.on_status();
    }
}

} // namespace gr::dmtfft
