// SPDX-License-Identifier: GPL-3.0-or-later
#include "line/response.h"

#include "common/checks.h"
#include "line/resampled_response.h"

#include <gnuradio/dmtfft/transform.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

namespace gr::dmtfft {
namespace {

using cdouble = std::complex<double>;
constexpr std::size_t max_delay_samples = 65536;

//! Series impedance and shunt admittance, per metre.
struct primary_constants {
    cdouble z, y;
};

//! British Telecom's parametric model, per kilometre.
struct bt_cable {
    double r0, a, l0, l_inf, f_m, b, c, g0, g_e;

    primary_constants at(double f) const
    {
        const double omega = 2 * std::numbers::pi * f;
        const double x = std::pow(f / f_m, b);
        const double r = std::sqrt(std::sqrt(r0 * r0 * r0 * r0 + a * f * f));
        const double l = (l0 + l_inf * x) / (1 + x);
        return { cdouble(r, omega * l) / 1e3, cdouble(g0 * std::pow(f, g_e), omega * c) / 1e3 };
    }
};

constexpr bt_cable awg24{ 174.55888,    0.053073481, 617.29593e-6,
                          478.97099e-6, 553760.63,   1.1529766,
                          50e-9,        0,           0 };
constexpr bt_cable awg26{ 286.17578,  0.1476962, 675.36888e-6, 488.95186e-6, 806338.63,
                          0.92930728, 49e-9,     43e-9,        0.70 };

//! TNO's model, with the B05a constants qx = 1 and qy = 0 already applied.
primary_constants b05a_at(double f)
{
    constexpr double z0 = 105.0694, speed = 0.6976 * 3e8, r_s = 0.1871;
    constexpr double q_l = 1.5315, q_h = 0.7415, q_c = 1.0016, phi = -0.2356;
    constexpr double q = 1 / (q_h * q_h * q_l);
    const cdouble j_omega(0, 2 * std::numbers::pi * f);
    const cdouble u = j_omega * 1e-7 / (r_s * q_h * q_h);
    const cdouble dielectric = std::pow(cdouble(1, f), -2 * phi / std::numbers::pi);
    return { j_omega * z0 / speed + r_s * (1 - q + std::sqrt(q * q + 2.0 * u)),
             j_omega / (speed * z0) * (q_c + (1 - q_c) * dielectric) };
}

primary_constants cable_at(const std::string& cable, double f)
{
    if (cable == "24awg") {
        return awg24.at(f);
    }
    if (cable == "26awg") {
        return awg26.at(f);
    }
    if (cable != "b05a") {
        refuse("cable is '{}'; it must be 24awg, 26awg or b05a", cable);
    }
    return b05a_at(f);
}

//! Ends the response where little is left, fading it out so that the cut does not leak into
//! frequencies far weaker than the rest.
void fade_tail(std::vector<float>& taps)
{
    constexpr double negligible_energy = 1e-7;
    double total = 0;
    for (const double tap : taps) {
        total += tap * tap;
    }
    std::size_t kept = taps.size();
    for (double tail = 0; kept > 1 && tail <= negligible_energy * total; --kept) {
        tail += double(taps[kept - 1]) * taps[kept - 1];
    }
    kept = std::min(kept + 1, taps.size() / 2);
    taps.resize(2 * kept);
    for (std::size_t n = 0; n < kept; ++n) {
        const double root = std::cos(std::numbers::pi / 2 * (double(n) + 0.5) / double(kept));
        taps[kept + n] *= float(root * root);
    }
}

std::vector<cdouble> cable_response(const line_options& options)
{
    in_range("the number of sections", options.sections.size(), 0, 32);
    for (const cable_section& section : options.sections) {
        in_range("length_m", section.length_m, 0, 20000);
    }
    // The BT model's own phase is not quite causal. A real pair is minimum phase plus a delay.
    constexpr double speed_m_s = 2e8;
    const double delay = path_length_m(options.sections) / speed_m_s * options.sample_rate_hz;
    const auto taps = minimum_phase_filter(
        [&](double f) { return cable_power_gain(options.sections, f); }, options.sample_rate_hz);
    std::vector<cdouble> response(
        std::size_t(in_range("the cable's delay in samples", delay, 0, max_delay_samples)));
    response.insert(response.end(), taps.begin(), taps.end());
    return response;
}

std::vector<cdouble> lowpass_response(const line_options& options)
{
    const double rate_hz = options.sample_rate_hz;
    const int order = in_range("lowpass_order", options.lowpass_order, 1, 16);
    // A lower corner would ring for longer than minimum_phase_filter() can hold.
    const double corner_hz =
        in_range("lowpass_hz", *options.lowpass_hz, order * rate_hz / 1000, 100 * rate_hz);
    const auto taps = minimum_phase_filter(
        [&](double f) { return 1 / (1 + std::pow(f / corner_hz, 2 * order)); }, rate_hz);
    return { taps.begin(), taps.end() };
}

std::vector<cdouble> echo_response(const std::vector<echo>& echoes)
{
    std::vector<cdouble> response{ 1.0 };
    for (const echo& path : echoes) {
        const std::size_t delay =
            in_range("delay_samples", path.delay_samples, 1, max_delay_samples - 1);
        const double degrees = in_range("phase_deg", path.phase_deg, -360, 360);
        cdouble gain = std::polar(std::pow(10, in_range("level_db", path.level_db, -200, 60) / 20),
                                  degrees * std::numbers::pi / 180);
        if (std::fmod(degrees, 180) == 0) {
            gain.imag(0);
        }
        response.resize(std::max(response.size(), delay + 1));
        response[delay] += gain;
    }
    return response;
}

std::vector<cdouble> cascade(const std::vector<cdouble>& sparse, const std::vector<cdouble>& dense)
{
    std::vector<cdouble> result(in_range(
        "the length of the response", sparse.size() + dense.size() - 1, 1, max_response_taps));
    for (std::size_t i = 0; i < sparse.size(); ++i) {
        for (std::size_t k = 0; sparse[i] != 0.0 && k < dense.size(); ++k) {
            result[i + k] += sparse[i] * dense[k];
        }
    }
    return result;
}

} // namespace

double cable_power_gain(std::span<const cable_section> sections, double frequency_hz)
{
    constexpr double end_ohms = 100;
    const double f = std::max(std::abs(frequency_hz), 1.0); // the impedance is infinite at DC
    // Walk back from one volt across the load. Each section's exp(gamma l) is kept apart, in
    // nepers, because it can overflow.
    cdouble volts = 1, amps = 1 / end_ohms;
    double nepers = 0;
    for (auto section = sections.rbegin(); section != sections.rend(); ++section) {
        const auto [z, y] = cable_at(section->cable, f);
        const cdouble gamma = std::sqrt(z * y), impedance = z / gamma;
        const cdouble round_trip = std::exp(-2 * section->length_m * gamma);
        const cdouble cosh = (1.0 + round_trip) / 2.0, sinh = (1.0 - round_trip) / 2.0;
        if (section->bridged_tap) {
            amps += volts * sinh / (cosh * impedance);
        } else {
            const cdouble before = cosh * volts + impedance * sinh * amps;
            amps = sinh / impedance * volts + cosh * amps;
            volts = before;
            nepers += gamma.real() * section->length_m;
        }
    }
    return 4 * std::exp(-2 * nepers) / std::norm(volts + end_ohms * amps);
}

double path_length_m(std::span<const cable_section> sections)
{
    double length_m = 0;
    for (const cable_section& section : sections) {
        length_m += section.bridged_tap ? 0 : section.length_m;
    }
    return length_m;
}

std::vector<float> minimum_phase_filter(const std::function<double(double)>& power_gain,
                                        double sample_rate_hz)
{
    // Bins of a few hundred hertz resolve the slowest features of a cable.
    const auto size = std::bit_ceil(std::size_t(std::clamp(sample_rate_hz / 200, 4096.0, 65536.0)));
    const std::size_t bins = size / 2 + 1;
    std::vector<double> power(bins);
    for (std::size_t k = 0; k < bins; ++k) {
        power[k] = power_gain(sample_rate_hz * double(k) / double(size));
    }
    // The floor, about the rounding error of the convolution, keeps the logarithm tame.
    const double floor = std::max(1e-15 * std::ranges::max(power), 1e-60);
    std::vector<cfloat> spectrum(bins);
    for (std::size_t k = 0; k < bins; ++k) {
        power[k] += floor;
        spectrum[k] = float(0.5 * std::log(power[k]));
    }

    // Folding the cepstrum onto positive time gives the phase.
    const auto inverse = make_real_inverse_transform(size);
    std::vector<float> taps(size);
    inverse->execute(spectrum, taps);
    for (std::size_t n = 0; n < size; ++n) {
        taps[n] *= n > 0 && n < size / 2 ? 2 / float(size) : 0;
    }
    make_real_forward_transform(size)->execute(taps, spectrum);
    for (std::size_t k = 0; k < bins; ++k) {
        spectrum[k] = std::polar(float(std::sqrt(power[k]) / double(size)), spectrum[k].imag());
    }
    inverse->execute(spectrum, taps);
    taps.resize(size / 2);
    fade_tail(taps);
    return taps;
}

std::vector<cfloat> line_response(const line_options& options)
{
    std::vector<cdouble> response = echo_response(options.echoes);
    if (!options.impulse_response.empty()) {
        for (const cfloat tap : options.impulse_response) {
            in_range("the magnitude of a tap of impulse_response", std::abs(tap), 0, 1e9F);
        }
        response = cascade(response, resampled_response(options));
    }
    if (options.lowpass_hz) {
        response = cascade(response, lowpass_response(options));
    }
    if (!options.sections.empty()) {
        response = cascade(response, cable_response(options));
    }
    return { response.begin(), response.end() };
}

cdouble response_at(std::span<const cfloat> taps, double frequency)
{
    const cdouble delay = std::polar(1.0, -2 * std::numbers::pi * frequency);
    cdouble sum = 0;
    for (auto tap = taps.rbegin(); tap != taps.rend(); ++tap) {
        sum = sum * delay + cdouble(*tap);
    }
    return sum;
}

double signal_power_gain(std::span<const cfloat> taps, const line_options& options)
{
    const auto size =
        std::bit_ceil(std::max(std::clamp<std::size_t>(4 * taps.size(), 4096, 65536), taps.size()));
    std::vector<cfloat> padded(size), spectrum(size);
    std::ranges::copy(taps, padded.begin());
    make_complex_transform(size, direction::forward)->execute(padded, spectrum);
    const double bins_per_hz = double(size) / options.sample_rate_hz;
    double sum = 0, width = 0;
    for (const auto& [low_hz, high_hz] : options.signal_bands_hz) {
        const double low = low_hz * bins_per_hz, high = high_hz * bins_per_hz;
        for (long k = std::lround(low); k <= std::lround(high); ++k) {
            const double share = std::min(high, double(k) + 0.5) - std::max(low, double(k) - 0.5);
            sum += share * std::norm(cdouble(spectrum[std::size_t(k) % size]));
            width += share;
        }
    }
    return sum / width;
}

// n samples after the change, the new symbol has come through the first n taps and the old one
// still comes through the rest.
double transient_power_ratio(std::span<const cfloat> taps, const line_options& options)
{
    std::vector<double> power(taps.size());
    for (const auto& [low_hz, high_hz] : options.signal_bands_hz) {
        const double width = (high_hz - low_hz) / options.sample_rate_hz;
        const int points = static_cast<int>(std::ceil(512 * width));
        for (int i = 0; i < points; ++i) {
            const double frequency = low_hz / options.sample_rate_hz + (i + 0.5) * width / points;
            const cdouble whole = response_at(taps, frequency);
            const cdouble step = std::polar(1.0, -2 * std::numbers::pi * frequency);
            cdouble head, turn = 1;
            for (std::size_t n = 0; n < taps.size(); ++n, turn *= step) {
                power[n] += (std::norm(head) + std::norm(whole - head)) * width / points;
                head += cdouble(taps[n]) * turn;
            }
        }
    }
    return power[0] > 0 ? std::ranges::max(power) / power[0] : 1;
}

} // namespace gr::dmtfft
