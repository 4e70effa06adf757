// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/link_monitor.h"

#include "modem/format/frame_budget.h"

#include <numeric>
#include <utility>

namespace gr::dmtfft {

link_monitor::link_monitor(const profile& link,
                           loading_options options,
                           const receiver_front_end& front,
                           const tracker& tracking,
                           const frame_reader& reader)
    : d_link(link),
      d_options(std::move(options)),
      d_front(front),
      d_tracker(tracking),
      d_reader(reader)
{
    d_status.tones = link.tones;
    for (const int tone : link.tones) {
        const double limit =
            front.interpolator().snr_limit(static_cast<double>(tone) / link.fft_size);
        d_resampler_limit_db.push_back(static_cast<float>(10 * std::log10(limit)));
    }
}

void link_monitor::trained(int window_advance)
{
    d_status.acquisitions += d_measuring ? 0 : 1;
    d_status.locked = d_measuring = true;
    d_status.iq_swapped = d_front.samples().conjugating();
    d_window_advance = window_advance;
}

void link_monitor::unlocked()
{
    if (std::exchange(d_measuring, false)) {
        measure(d_status);
    }
    d_status.locked = false;
}

void link_monitor::interrupted(bool still_locked, bool truncated)
{
    d_status.locked = still_locked;
    d_status.truncated = truncated;
}

void link_monitor::took_payload_symbol(const equalized_symbol& symbol)
{
    d_constellation.add(symbol.points, !d_reader.header().probe);
}

void link_monitor::count_frame(const payload_result& result)
{
    const frame_header& header = d_reader.header();
    if (!header.first && d_next_number) {
        // A step backwards is a transmitter that started again, not a loss.
        const auto skipped = static_cast<std::int16_t>(header.number - *d_next_number);
        d_status.lost_frames += std::max<int>(skipped, 0);
    }
    d_next_number = header.number + 1;
    ++d_status.frames;
    d_status.damaged_frames += result.intact ? 0 : 1;
    d_status.corrected_bytes += result.counts.corrected_bytes;
    d_status.uncorrectable_codewords += result.counts.uncorrectable_codewords;
}

std::vector<float> link_monitor::snr_db() const
{
    std::vector<float> values = d_tracker.estimate().snr_db();
    // A slow drift may not reach the resampler's worst delay during a measurement.
    for (std::size_t i = 0; d_tracker.resampling().foreseen() && i < values.size(); ++i) {
        values[i] = std::min(values[i], d_resampler_limit_db[i]);
    }
    return values;
}

double link_monitor::mean_snr_db() const
{
    float sum = 0;
    for (const float snr : d_tracker.estimate().tone_snr()) {
        sum += std::log10(std::max(snr, channel_estimate::lowest_reported_snr));
    }
    return 10.0 * sum / static_cast<double>(d_link.tones.size());
}

double link_monitor::carrier_offset_hz() const
{
    return d_tracker.loop().mean_carrier_rad() / two_pi * d_link.sample_rate_hz;
}

void link_monitor::measure(link_status& status) const
{
    status.snr_db = snr_db();
    status.mean_snr_db = std::reduce(status.snr_db.begin(), status.snr_db.end(), 0.0) /
                         static_cast<double>(status.snr_db.size());
    status.carrier_offset_hz = carrier_offset_hz();
    status.clock_offset_ppm = 1e6 * (1 / (1 + d_tracker.loop().mean_stretch()) - 1);
    status.resampling = d_tracker.resampling().on();
    status.constellation = d_constellation.points();

    // The line's own response: without the transmitter's level, the FFT's gain and the phase
    // of a window that starts before the symbol's body.
    status.channel = d_tracker.estimate().channel();
    const double sent = d_link.level_rms * d_link.fft_size /
                        std::sqrt(static_cast<double>(d_link.tones.size()) * (d_link.real ? 2 : 1));
    const double early_rad = two_pi * d_window_advance / d_link.fft_size;
    for (std::size_t i = 0; i < d_link.tones.size(); ++i) {
        status.channel[i] *= cfloat(std::polar(1 / sent, early_rad * d_link.tones[i]));
    }

    const loading_table& table = d_reader.table();
    if (table.bits_per_symbol() > 0) {
        status.bits = table.bits;
        status.gains = table.gains;
        profile sender = d_link;
        sender.parity_bytes = static_cast<int>(d_reader.header().parity);
        sender.max_bits = max_constellation_bits;
        status.margin_db = loading_margin_db(sender, table, status.snr_db, d_options);
        status.rate_bps = frame_rate_bps(sender, table);
    }
}

link_status link_monitor::status() const
{
    link_status status = d_status;
    status.level_dbfs = d_front.samples().level_dbfs();
    status.clipped_fraction = d_front.samples().clipped_fraction();
    status.invalid_samples = d_front.samples().invalid_samples();
    status.newer_version = d_reader.newer_version();
    if (d_measuring) {
        measure(status);
    }
    return status;
}

} // namespace gr::dmtfft
