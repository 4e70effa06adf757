// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver for tests: driver=dmtfft_test,air=FILE. A transmitter appends its samples to
// FILE and the place of each end of burst to FILE.bursts. A receiver hears FILE and then noise,
// with the impairments that its arguments name: ppm, carrier (Hz), dc, snr (dB), bits, and
// overflow (samples between overflows). Its gain is in dB.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.h>
#include <SoapySDR/Registry.hpp>
#include <gnuradio/dmtfft/line_model.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <thread>

namespace {

using sample = std::complex<float>;

class test_radio : public SoapySDR::Device
{
public:
    explicit test_radio(SoapySDR::Kwargs arguments) : d_arguments(std::move(arguments)) {}

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> listAntennas(int, size_t) const override { return { "RX", "TX" }; }
    std::vector<std::string> getStreamFormats(int, size_t) const override { return { "CF32" }; }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return { { 1e4, 2e7 } }; }
    void setSampleRate(int, size_t, double rate_hz) override { d_rate_hz = rate_hz; }
    double getSampleRate(int, size_t) const override { return d_rate_hz; }

    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return { { 0, 6e9 } }; }
    void setFrequency(int, size_t, double hz, const SoapySDR::Kwargs&) override { d_hz = hz; }
    double getFrequency(int, size_t) const override { return d_hz; }

    SoapySDR::Range getGainRange(int, size_t) const override { return { -100, 60 }; }
    void setGain(int, size_t, double gain_db) override { d_gain_db = gain_db; }

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string&,
                                  const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        const auto mode = direction == SOAPY_SDR_TX ? std::ios::app : std::ios::in;
        d_air.open(d_arguments.at("air"), mode | std::ios::binary);
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    size_t getStreamMTU(SoapySDR::Stream*) const override { return 1 << 14; }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override { return 0; }
    int deactivateStream(SoapySDR::Stream*, int, long long) override { return 0; }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long,
                    long) override
    {
        d_air.write(static_cast<const char*>(buffers[0]), count * sizeof(sample)).flush();
        d_count += count;
        if (flags & SOAPY_SDR_END_BURST) {
            std::ofstream(d_arguments.at("air") + ".bursts", std::ios::app) << d_count << '\n';
        }
        return count;
    }

    int readStream(SoapySDR::Stream*,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long&,
                   long) override
    {
        flags = 0;
        while (d_heard.empty()) {
            listen();
        }
        if (d_count >= number("overflow", 1e18)) {
            d_count = 0;
            d_heard.clear();
            return SOAPY_SDR_OVERFLOW;
        }
        count = std::min(count, d_heard.size());
        std::copy_n(d_heard.begin(), count, static_cast<sample*>(buffers[0]));
        d_heard.erase(d_heard.begin(), d_heard.begin() + count);
        d_count += count;
        return count;
    }

private:
    double number(const std::string& key, double otherwise) const
    {
        return d_arguments.contains(key) ? std::stod(d_arguments.at(key)) : otherwise;
    }

    void listen()
    {
        if (!d_line) {
            d_line.emplace(gr::dmtfft::line_options{ .sample_rate_hz = d_rate_hz,
                                                     .signal_rms = 0.2,
                                                     .clock_ppm = number("ppm", 0),
                                                     .carrier_hz = number("carrier", 0),
                                                     .snr_db = number("snr", 40),
                                                     .gain_db = d_gain_db,
                                                     .dc = number("dc", 0),
                                                     .adc_bits = int(number("bits", 8)),
                                                     .full_scale = 1 });
        }
        std::vector<sample> sent(4096);
        if (!d_air.read(reinterpret_cast<char*>(sent.data()), sent.size() * sizeof(sample))) {
            std::this_thread::sleep_for(std::chrono::duration<double>(sent.size() / d_rate_hz));
        }
        d_line->process(sent, d_heard);
    }

    SoapySDR::Kwargs d_arguments;
    double d_rate_hz = 1e6, d_hz = 0, d_gain_db = 0;
    std::fstream d_air;
    std::optional<gr::dmtfft::line_model<sample>> d_line;
    std::vector<sample> d_heard;
    size_t d_count = 0;
};

const SoapySDR::Registry registration(
    "dmtfft_test",
    [](const SoapySDR::Kwargs& arguments) {
        return SoapySDR::KwargsList(arguments.count("air"), arguments);
    },
    [](const SoapySDR::Kwargs& arguments) -> SoapySDR::Device* {
        return new test_radio(arguments);
    },
    SOAPY_SDR_ABI_VERSION);

} // namespace
