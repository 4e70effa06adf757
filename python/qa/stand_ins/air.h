// SPDX-License-Identifier: GPL-3.0-or-later
// What lies between the stand-ins for radios: a file that one writes and another later reads.
// It holds the sender's sample rate and frequency as doubles, and then 16-bit I and Q.
#pragma once

#include "wire.h"

#include <SoapySDR/Types.hpp>
#include <gnuradio/dmtfft/line_model.h>

#include <algorithm>
#include <array>
#include <complex>
#include <fstream>
#include <numbers>
#include <span>

namespace stand_in {

using sample = std::complex<float>;

//! air=FILE; fail=WHAT; and for a receiver ppm, carrier (Hz), dc, snr (dB), loss (dB) and swap.
//! With hears=FILE and epoch, both files are wires in place of all that. With echo, it hears both.
struct arguments : SoapySDR::Kwargs {
    double number(const std::string& key, double otherwise) const
    {
        return contains(key) ? std::stod(at(key)) : otherwise;
    }

    bool fails(const std::string& what) const { return contains("fail") && at("fail") == what; }

    bool is_live() const { return contains("hears"); }
    std::string echo() const { return contains("echo") ? at("air") : ""; }
    wire live(const std::string& key, double rate_hz) const
    {
        return { at(key), number("epoch", 0), rate_hz, 2 };
    }

    //! Appends to FILE.log, where a test sees what the device was told.
    void log(const std::string& key, double value) const
    {
        std::ofstream(at("air") + ".log", std::ios::app)
            << key << ' ' << std::fixed << value << '\n';
    }
};

struct tuning {
    double rate_hz = 1e6;
    double centre_hz = 0;
};

class air_writer
{
public:
    air_writer(const arguments& given, tuning tuned) : d_file(given.at("air"), std::ios::binary)
    {
        d_file.write(reinterpret_cast<const char*>(&tuned), sizeof tuned).flush();
    }

    void write(std::span<const sample> samples)
    {
        std::vector<std::int16_t> words;
        for (const sample value : samples) {
            // Beyond full scale this wraps, as drivers do.
            words.push_back(static_cast<std::int16_t>(static_cast<int>(value.real() * 32768)));
            words.push_back(static_cast<std::int16_t>(static_cast<int>(value.imag() * 32768)));
        }
        d_file.write(reinterpret_cast<const char*>(words.data()), std::ssize(words) * 2).flush();
    }

private:
    std::ofstream d_file;
};

//! The file at a receiver's own rate and frequency, and then noise.
class air_reader
{
public:
    air_reader(const arguments& given, tuning tuned, int bits, double gain_db)
        : d_file(given.at("air"), std::ios::binary),
          d_tuned(tuned),
          d_sent(tuned),
          d_swaps(given.contains("swap")),
          d_line({ .sample_rate_hz = tuned.rate_hz,
                   .signal_rms = 0.2,
                   .clock_ppm = given.number("ppm", 0),
                   .carrier_hz = given.number("carrier", 0),
                   .snr_db = given.number("snr", 40),
                   .gain_db = gain_db - given.number("loss", 0),
                   .dc = given.number("dc", 0),
                   .adc_bits = bits,
                   .full_scale = 1 })
    {
        d_file.read(reinterpret_cast<char*>(&d_sent), sizeof d_sent);
        // A windowed sinc, which shares nothing with the resampler under test.
        const double cutoff = std::min(1.0, tuned.rate_hz / d_sent.rate_hz);
        d_length = 2 * static_cast<std::size_t>(32 / cutoff);
        for (std::size_t phase = 0; phase < phases; ++phase) {
            for (std::size_t k = 0; k < d_length; ++k) {
                const double x = 1.0 * k - 0.5 * d_length + 1 - (phase + 0.5) / phases;
                const double window = std::cos(std::numbers::pi * x / d_length);
                const double tap = std::sin(std::numbers::pi * cutoff * x) / (std::numbers::pi * x);
                d_taps.insert(d_taps.end(), 2, static_cast<float>(tap * window * window));
            }
        }
    }

    bool ended() const { return !d_file; }

    //! With `silent`, the transmitter has yet to start.
    std::vector<sample> read(std::size_t count, bool silent = false)
    {
        while (d_heard.size() < count) {
            d_line.process(silent || ended() ? std::vector<sample>(piece) : retuned(), d_heard);
        }
        std::vector<sample> heard(d_heard.begin(), d_heard.begin() + std::ptrdiff_t(count));
        d_heard.erase(d_heard.begin(), d_heard.begin() + std::ptrdiff_t(count));
        for (sample& value : heard) {
            value = d_swaps ? sample(value.imag(), value.real()) : value;
        }
        return heard;
    }

private:
    static constexpr std::size_t piece = 4096, phases = 1024;

    std::vector<sample> retuned()
    {
        std::array<std::int16_t, 2 * piece> words{};
        d_file.read(reinterpret_cast<char*>(words.data()), sizeof words);
        std::vector<sample> samples(piece);
        for (std::size_t n = 0; n < piece; ++n) {
            samples[n] = sample(words[2 * n], words[2 * n + 1]) / 32768.0F;
        }
        // The shift needs the room of the higher rate.
        if (d_sent.rate_hz > d_tuned.rate_hz) {
            return resampled(shifted(samples, d_sent.rate_hz));
        }
        return shifted(d_sent.rate_hz < d_tuned.rate_hz ? resampled(samples) : samples,
                       d_tuned.rate_hz);
    }

    std::vector<sample> shifted(std::vector<sample> samples, double rate_hz)
    {
        const double cycles = (d_sent.centre_hz - d_tuned.centre_hz) / rate_hz;
        const auto step = std::polar(1.0, 2 * std::numbers::pi * cycles);
        for (sample& value : samples) {
            value *= sample(d_rotor *= step) * float(std::abs(cycles) < 0.5);
        }
        return samples;
    }

    std::vector<sample> resampled(const std::vector<sample>& samples)
    {
        d_held.insert(d_held.end(), samples.begin(), samples.end());
        std::vector<sample> out;
        while (std::size_t(d_place) + d_length <= d_held.size()) {
            const auto whole = std::size_t(d_place);
            const float* taps = &d_taps[std::size_t((d_place - whole) * phases) * 2 * d_length];
            const auto* in = reinterpret_cast<const float*>(&d_held[whole]);
            std::array<float, 4> sums{};
            for (std::size_t k = 0; k < 2 * d_length; k += 4) {
                for (std::size_t lane = 0; lane < 4; ++lane) {
                    sums[lane] += taps[k + lane] * in[k + lane];
                }
            }
            out.emplace_back(sums[0] + sums[2], sums[1] + sums[3]);
            d_place += d_sent.rate_hz / d_tuned.rate_hz;
        }
        d_held.erase(d_held.begin(), d_held.begin() + std::ptrdiff_t(d_place));
        d_place -= std::floor(d_place);
        return out;
    }

    std::ifstream d_file;
    tuning d_tuned, d_sent;
    bool d_swaps;
    gr::dmtfft::line_model<sample> d_line;
    std::size_t d_length = 0;
    std::vector<float> d_taps; // each twice, for I and for Q
    std::vector<sample> d_held, d_heard;
    double d_place = 0;
    std::complex<double> d_rotor = 1;
};

} // namespace stand_in
