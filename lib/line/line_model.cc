// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmtfft/line_model.h>

#include "common/checks.h"
#include "line/checked_line.h"
#include "line/clock_offset.h"
#include "line/front_end.h"
#include "line/radio_path.h"
#include "line/response.h"

#include <algorithm>
#include <cmath>

namespace gr::dmtfft {
namespace {

double power_ratio(double db) { return std::pow(10, db / 10); }

//! The sample variance in one component of white noise at the transmit density.
double unit_variance_of(const line_options& options)
{
    double occupied_hz = 0;
    for (const auto& [low, high] : options.signal_bands_hz) {
        occupied_hz += high - low;
    }
    return options.signal_rms * options.signal_rms * options.sample_rate_hz / 2 / occupied_hz;
}

//! What acts on I or Q alone.
struct line_component {
    std::vector<float> in{}, out{};
    convolver direct;
    std::optional<convolver> cross{}; //!< from the other component
    std::optional<clock_offset> clock{};
    gaussian_noise white;
    std::optional<coloured_noise> crosstalk{};
};

std::vector<float> weighted_part(std::span<const cfloat> taps, float real, float imaginary)
{
    std::vector<float> part;
    for (const cfloat tap : taps) {
        part.push_back(real * tap.real() + imaginary * tap.imag());
    }
    return part;
}

} // namespace

template <typename T>
struct line_model<T>::stages {
    static constexpr bool is_complex = std::is_same_v<T, cfloat>;
    static constexpr int component_count = is_complex ? 2 : 1;

    line_options options;
    std::vector<cfloat> taps = line_response(options);
    seed_source seeds{ options.seed };
    // Variances are those of one component.
    double unit_variance = unit_variance_of(options);
    double signal_variance = options.signal_rms * options.signal_rms *
                             signal_power_gain(taps, options) / component_count;
    std::atomic<double> background_variance = variance_at_dbm_hz(options.noise_dbm_hz);
    std::atomic<double> snr_variance = variance_at_snr(options.snr_db);
    std::atomic<double> rise = 1;
    std::vector<line_component> components;
    power_amplifier amplifier{ options };
    radio_path radio{ options, is_complex };
    carrier_offset carrier{ options, seeds };
    std::vector<burst_source> bursts;
    std::vector<interferer_source> interferers;
    std::vector<float> crosstalk_taps = design_crosstalk();
    front_end receiver{ options, converter_rms(), received_bias() };

    explicit stages(const line_options& given) : options(checked_line(given, is_complex))
    {
        const bool turns = std::ranges::any_of(taps, [](cfloat tap) { return tap.imag() != 0; });
        if (turns && !is_complex) {
            refuse("the impulse response or an echo is complex; a line with real samples needs "
                   "real taps, and echoes at 0 or 180 degrees");
        }
        for (int c = 0; c < component_count; ++c) {
            components.push_back(
                { .direct = convolver(weighted_part(taps, 1, 0)), .white = gaussian_noise(seeds) });
            if (turns) {
                components[c].cross.emplace(weighted_part(taps, 0, c == 0 ? -1 : 1));
            }
            if (clock_offset::is_needed(options)) {
                components[c].clock.emplace(options);
            }
        }
        if (!crosstalk_taps.empty()) {
            for (line_component& component : components) {
                component.crosstalk.emplace(crosstalk_taps, seeds);
            }
        }
        const double rms = std::sqrt(signal_variance);
        for (const impulse_noise& source : options.impulses) {
            bursts.emplace_back(source, options.sample_rate_hz, rms, seeds);
        }
        for (const interferer& source : options.interferers) {
            interferers.emplace_back(source, options.sample_rate_hz, rms, seeds);
        }
    }

    double variance_at_dbm_hz(std::optional<double> level) const
    {
        return level ? unit_variance * power_ratio(in_range("noise_dbm_hz", *level, -300, 100) -
                                                   options.signal_dbm_hz)
                     : 0;
    }

    double variance_at_snr(std::optional<double> snr_db) const
    {
        return snr_db ? signal_variance / power_ratio(in_range("snr_db", *snr_db, -100, 300)) : 0;
    }

    double white_variance() const { return rise * (background_variance + snr_variance); }

    std::vector<float> design_crosstalk() const
    {
        if (options.next_disturbers == 0 && options.fext_disturbers == 0) {
            return {};
        }
        return minimum_phase_filter([this](double f) { return crosstalk_coupling(options, f); },
                                    options.sample_rate_hz);
    }

    double received_bias() const { return std::abs(options.signal_bias * response_at(taps, 0)); }

    //! What the headroom is counted from.
    double converter_rms() const
    {
        if (options.adc_bits == 0 && !options.headroom_db) {
            return 0;
        }
        double variance = signal_variance * transient_power_ratio(taps, options) + white_variance();
        for (const double tap : crosstalk_taps) {
            variance += unit_variance * tap * tap;
        }
        return std::sqrt(variance);
    }

    line_signal both(std::vector<float> line_component::*part)
    {
        return { components[0].*part, is_complex ? components.back().*part : std::span<float>{} };
    }

    //! Turns each component's `in` into its `out`.
    line_signal run()
    {
        amplifier.apply(both(&line_component::in));
        for (int c = 0; c < component_count; ++c) {
            line_component& own = components[c];
            own.out.assign(own.in.size(), 0);
            own.direct.add(own.in, own.out);
            if (own.cross) {
                own.cross->add(components[1 - c].in, own.out);
            }
        }
        radio.apply(both(&line_component::out));
        for (line_component& own : components) {
            if (own.clock) {
                own.clock->resample(own.out);
            }
        }
        const line_signal signal = both(&line_component::out);
        if constexpr (is_complex) {
            carrier.apply(signal);
        }
        add_noise(signal);
        receiver.apply(signal);
        return signal;
    }

    void add_noise(line_signal signal)
    {
        const auto white_rms = float(std::sqrt(white_variance()));
        for (line_component& own : components) {
            if (white_rms > 0) {
                own.white.add(own.out, white_rms);
            }
            if (own.crosstalk) {
                own.crosstalk->add(own.out, float(std::sqrt(rise * unit_variance)));
            }
        }
        for (burst_source& source : bursts) {
            source.add(signal);
        }
        for (interferer_source& source : interferers) {
            source.add(signal);
        }
    }
};

template <typename T>
line_model<T>::line_model(const line_options& options) : d_stages(std::make_unique<stages>(options))
{
}

template <typename T>
line_model<T>::~line_model() = default;

template <typename T>
void line_model<T>::process(std::span<const T> in, std::vector<T>& out)
{
    constexpr std::size_t cached_samples = 2048;
    auto& components = d_stages->components;
    for (std::size_t done = 0; done < in.size(); done += cached_samples) {
        const auto piece = in.subspan(done, std::min(cached_samples, in.size() - done));
        if constexpr (stages::is_complex) {
            components[0].in.resize(piece.size());
            components[1].in.resize(piece.size());
            for (std::size_t n = 0; n < piece.size(); ++n) {
                components[0].in[n] = piece[n].real();
                components[1].in[n] = piece[n].imag();
            }
            const line_signal signal = d_stages->run();
            for (std::size_t n = 0; n < signal.i.size(); ++n) {
                out.emplace_back(signal.i[n], signal.q[n]);
            }
        } else {
            components[0].in.assign(piece.begin(), piece.end());
            const line_signal signal = d_stages->run();
            out.insert(out.end(), signal.i.begin(), signal.i.end());
        }
    }
}

template <typename T>
void line_model<T>::flush(std::vector<T>& out)
{
    const std::size_t held = d_stages->components[0].clock ? clock_offset::lookahead + 1 : 0;
    process(std::vector<T>(d_stages->taps.size() - 1 + d_stages->radio.tail() + held), out);
}

template <typename T>
void line_model<T>::set_noise_dbm_hz(std::optional<double> noise_dbm_hz)
{
    d_stages->background_variance = d_stages->variance_at_dbm_hz(noise_dbm_hz);
}

template <typename T>
void line_model<T>::set_carrier_hz(double carrier_hz)
{
    if (!stages::is_complex && carrier_hz != 0) {
        refuse("carrier_hz is {}; on a line with real samples it must be 0", carrier_hz);
    }
    d_stages->carrier.set_hz(carrier_hz);
}

template <typename T>
void line_model<T>::set_snr_db(std::optional<double> snr_db)
{
    d_stages->snr_variance = d_stages->variance_at_snr(snr_db);
}

template <typename T>
void line_model<T>::set_noise_rise_db(double rise_db)
{
    d_stages->rise = power_ratio(in_range("rise_db", rise_db, -200, 200));
}

template <typename T>
void line_model<T>::set_doppler_hz(double doppler_hz)
{
    d_stages->radio.set_doppler_hz(doppler_hz);
}

template <typename T>
const std::vector<cfloat>& line_model<T>::impulse_response() const
{
    return d_stages->taps;
}

template <typename T>
std::complex<double> line_model<T>::frequency_response(double frequency_hz) const
{
    return response_at(d_stages->taps, frequency_hz / d_stages->options.sample_rate_hz);
}

template <typename T>
double line_model<T>::noise_dbm_hz(double frequency_hz) const
{
    const stages& line = *d_stages;
    const double white = line.white_variance() + line.receiver.quantisation_variance();
    const double crosstalk = line.rise * crosstalk_coupling(line.options, frequency_hz);
    return line.options.signal_dbm_hz + 10 * std::log10(white / line.unit_variance + crosstalk);
}

template <typename T>
double line_model<T>::ideal_snr_db(double frequency_hz) const
{
    const double gain = std::max(std::norm(frequency_response(frequency_hz)), 1e-60);
    return d_stages->options.signal_dbm_hz + 10 * std::log10(gain) - noise_dbm_hz(frequency_hz);
}

template <typename T>
std::uint64_t line_model<T>::clipped() const
{
    return d_stages->receiver.clipped();
}

template class line_model<float>;
template class line_model<cfloat>;

} // namespace gr::dmtfft
