// SPDX-License-Identifier: GPL-3.0-or-later
#include "line/checked_line.h"

#include "common/checks.h"

namespace gr::dmtfft {
namespace {

void refuse_complex_effects(const line_options& options)
{
    if (options.carrier_hz != 0) {
        refuse("carrier_hz is {}; on a line with real samples it must be 0, and mistuning_hz "
               "shifts the signal as an SSB radio does",
               options.carrier_hz);
    }
    for (const auto& [name, value] :
         { std::pair{ "carrier_drift_hz_s", options.carrier_drift_hz_s },
           { "linewidth_hz", options.linewidth_hz },
           { "iq_gain_db", options.iq_gain_db },
           { "iq_phase_deg", options.iq_phase_deg },
           { "the imaginary part of dc", options.dc.imag() } }) {
        if (value != 0) {
            refuse("{} is {}; on a line with real samples it must be 0", name, value);
        }
    }
}

} // namespace

line_options checked_line(line_options options, bool is_complex)
{
    const double top = in_range("sample_rate_hz", options.sample_rate_hz, 1, 1e12) / 2;
    const double bottom = is_complex ? -top : 0;
    in_range("signal_rms", options.signal_rms, 1e-9, 1e9);
    in_range("signal_bias", options.signal_bias, -1e9, 1e9);
    in_range("signal_dbm_hz", options.signal_dbm_hz, -200, 100);
    if (options.signal_bands_hz.empty()) {
        options.signal_bands_hz = { { bottom, top } };
    }
    for (const auto& [low, high] : options.signal_bands_hz) {
        in_range("the lower edge of a band in signal_bands_hz", low, bottom, top);
        in_range("the upper edge of a band in signal_bands_hz", high, low + 1e-9 * top, top);
    }
    in_range("sound_speed_m_s", options.sound_speed_m_s, 1, 3e8);
    in_range("next_disturbers", options.next_disturbers, 0, 49);
    if (in_range("fext_disturbers", options.fext_disturbers, 0, 49) > 0 &&
        options.sections.empty()) {
        refuse("fext_disturbers is {}; far-end crosstalk needs a cable", options.fext_disturbers);
    }
    if (!is_complex) {
        refuse_complex_effects(options);
    }
    return options;
}

line_options for_profile(line_options options, const profile& link)
{
    link.validate();
    options.sample_rate_hz = link.sample_rate_hz;
    options.signal_rms = link.level_rms;
    options.signal_dbm_hz = link.psd_dbm_hz;
    options.signal_bias = link.dc_bias;
    auto& bands = options.signal_bands_hz;
    bands.clear();
    for (const int tone : link.tones) {
        const double low = (tone - 0.5) * link.tone_spacing_hz();
        if (bands.empty() || bands.back().second != low) {
            bands.emplace_back(low, low);
        }
        bands.back().second = (tone + 0.5) * link.tone_spacing_hz();
    }
    return options;
}

} // namespace gr::dmtfft
