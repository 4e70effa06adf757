// SPDX-License-Identifier: GPL-3.0-or-later
#include "line/front_end.h"

#include "common/checks.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::dmtfft {

power_amplifier::power_amplifier(const line_options& options) : d_bias(float(options.signal_bias))
{
    if (options.backoff_db) {
        const double backoff =
            std::pow(10, in_range("backoff_db", *options.backoff_db, -20, 60) / 10);
        d_per_saturated_power = float(1 / (backoff * options.signal_rms * options.signal_rms));
    }
}

void power_amplifier::apply(line_signal signal) const
{
    if (d_per_saturated_power == 0) {
        return;
    }
    for (std::size_t n = 0; n < signal.i.size(); ++n) {
        const float i = signal.i[n] - d_bias, q = signal.q.empty() ? 0 : signal.q[n];
        const float drive = (i * i + q * q) * d_per_saturated_power;
        const float gain = 1 / std::sqrt(std::sqrt(1 + drive * drive));
        signal.i[n] = d_bias + gain * i;
        if (!signal.q.empty()) {
            signal.q[n] = gain * q;
        }
    }
}

carrier_offset::carrier_offset(const line_options& options, seed_source& seeds)
    : d_rate_hz(options.sample_rate_hz), d_noise(seeds)
{
    const double rate = options.sample_rate_hz;
    set_hz(options.carrier_hz);
    d_drift = in_range("carrier_drift_hz_s", options.carrier_drift_hz_s, -rate, rate) / rate / rate;
    const double width = in_range("linewidth_hz", options.linewidth_hz, 0, rate / 10) / rate;
    d_step_rms = float(std::sqrt(width / (2 * std::numbers::pi)));
}

void carrier_offset::set_hz(double carrier_hz)
{
    d_wanted = in_range("carrier_hz", carrier_hz, -d_rate_hz / 2, d_rate_hz / 2) / d_rate_hz;
}

void carrier_offset::apply(line_signal signal)
{
    const double wanted = d_wanted;
    d_frequency += wanted - d_taken;
    d_taken = wanted;
    if (d_frequency == 0 && d_drift == 0 && d_step_rms == 0) {
        return;
    }
    d_steps.assign(signal.i.size(), 0);
    d_noise.add(d_steps, d_step_rms);
    for (std::size_t n = 0; n < signal.i.size(); ++n) {
        const cfloat turned = cfloat(signal.i[n], signal.q[n]) *
                              std::polar(1.0F, float(2 * std::numbers::pi * d_phase));
        signal.i[n] = turned.real();
        signal.q[n] = turned.imag();
        d_phase += d_frequency + d_drift / 2 + d_steps[n];
        d_phase -= std::rint(d_phase);
        d_frequency += d_drift;
    }
}

front_end::front_end(const line_options& options, double input_rms, double input_bias)
    : d_gain(float(std::pow(10, in_range("gain_db", options.gain_db, -200, 200) / 20))),
      d_dc(options.dc)
{
    const double q_gain = std::pow(10, in_range("iq_gain_db", options.iq_gain_db, -20, 20) / 20);
    const double skew =
        in_range("iq_phase_deg", options.iq_phase_deg, -45, 45) * std::numbers::pi / 180;
    d_q_from_q = float(d_gain * q_gain * std::cos(skew));
    d_q_from_i = float(d_gain * q_gain * std::sin(skew));
    in_range("the magnitude of dc", std::abs(options.dc), 0, 1e9);

    if (options.full_scale && options.headroom_db) {
        refuse("full_scale is {} and headroom_db is {}; give only one of them",
               *options.full_scale,
               *options.headroom_db);
    }
    if (options.full_scale) {
        d_full_scale = float(in_range("full_scale", *options.full_scale, 1e-12, 1e12));
    } else if (options.headroom_db || options.adc_bits != 0) {
        const double headroom_db =
            in_range("headroom_db", options.headroom_db.value_or(15), -20, 100);
        d_full_scale = float(d_gain * (input_bias + input_rms * std::pow(10, headroom_db / 20)));
    }
    if (options.adc_bits != 0) {
        d_step = std::ldexp(d_full_scale, 1 - in_range("adc_bits", options.adc_bits, 2, 22));
    }
}

double front_end::quantisation_variance() const { return std::pow(d_step / d_gain, 2) / 12; }

void front_end::apply(line_signal signal)
{
    for (std::size_t n = 0; n < signal.q.size(); ++n) {
        signal.q[n] = d_q_from_q * signal.q[n] + d_q_from_i * signal.i[n] + d_dc.imag();
    }
    if (d_gain != 1 || d_dc.real() != 0) {
        for (float& sample : signal.i) {
            sample = d_gain * sample + d_dc.real();
        }
    }
    if (d_full_scale > 0) {
        convert(signal.i);
        convert(signal.q);
    }
}

void front_end::convert(std::span<float> samples)
{
    const float step = d_step, lowest = -d_full_scale, highest = d_full_scale - step;
    unsigned clipped = 0;
    for (float& sample : samples) {
        clipped += unsigned(std::abs(sample) > -lowest);
        sample = std::min(std::max(sample, lowest), highest);
    }
    d_clipped += clipped;
    if (step > 0) {
        for (float& sample : samples) {
            sample = step * std::rint(sample / step);
        }
    }
}

} // namespace gr::dmtfft
