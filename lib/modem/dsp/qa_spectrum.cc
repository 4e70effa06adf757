// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/dsp/modulator.h"
#include "modem/dsp/transition_shaper.h"

#include <boost/test/unit_test.hpp>

#include <algorithm>
#include <numbers>
#include <numeric>
#include <random>

namespace gr::dmtfft {
namespace {

using waveform = std::vector<cfloat>;

double decibels(double ratio) { return 10 * std::log10(ratio); }

struct spectrum_options {
    bool shaped = false;
    std::optional<double> peak_db{};
};

profile in_version(profile link, int version)
{
    link.signal_version = version;
    return link;
}

//! Bursts of ten random QPSK symbols and a symbol of silence, with these tones at gain 0.
waveform bursts(const profile& link,
                const spectrum_options& spectrum,
                std::pair<int, int> notch = { 0, 0 },
                int symbols = 330)
{
    const auto sender =
        modulator::make(in_version(link, spectrum.shaped ? 2 : 1), {}, spectrum.peak_db);
    std::vector<std::size_t> rows;
    for (std::size_t row = 0; row < link.tones.size(); ++row) {
        if (link.tones[row] >= notch.first && link.tones[row] <= notch.second) {
            rows.push_back(row);
        }
    }
    sender->set_notches(rows);
    std::mt19937 random(1);
    waveform signal, tones(link.tones.size());
    std::vector<float> out(std::size_t(link.symbol_samples() * sample_width(link)));
    for (int symbol = 0; symbol < symbols; ++symbol) {
        std::ranges::generate(tones, [&] {
            return std::polar(1.0F, std::numbers::pi_v<float> * (float(random() % 4) + 0.5F) / 2);
        });
        std::ranges::for_each(rows, [&](std::size_t row) { tones[row] = 0; });
        symbol % 11 == 10 ? sender->fall_silent(out) : sender->modulate(tones, false, out);
        for (std::size_t n = 0; n < out.size(); n += sample_width(link)) {
            signal.emplace_back(out[n], link.real ? 0 : out[n + 1]);
        }
    }
    return signal;
}

//! Welch's estimate: the highest density from one tone to another, in dB over the median tone's.
class density
{
public:
    density(const profile& link, const waveform& signal) : d_power(4 * std::size_t(link.fft_size))
    {
        const std::size_t size = d_power.size();
        const auto fft = make_complex_transform(size, direction::forward);
        waveform piece(size), bins(size);
        for (std::size_t start = 0; start + size <= signal.size(); start += size / 4) {
            for (std::size_t n = 0; n < size; ++n) {
                const double root = std::sin(std::numbers::pi * double(n) / double(size));
                piece[n] = signal[start + n] * float(root * root);
            }
            fft->execute(piece, bins);
            for (std::size_t k = 0; k < size; ++k) {
                d_power[k] += std::norm(bins[k]);
            }
        }
        std::vector<double> used;
        for (const int tone : link.tones) {
            used.push_back(at(4 * tone));
        }
        std::ranges::sort(used);
        d_median = used[used.size() / 2];
    }

    double highest_db(int first, int last) const
    {
        double highest = 0;
        for (int k = 4 * first; k <= 4 * last; ++k) {
            highest = std::max(highest, at(k));
        }
        return decibels(highest / d_median);
    }

private:
    double at(int k) const { return d_power[(k + d_power.size()) % d_power.size()]; }

    std::vector<double> d_power;
    double d_median;
};

//! The peak of the band-limited signal at four points to a sample, over the profile's level.
double true_peak_db(const profile& link, waveform signal)
{
    const std::size_t size = std::bit_ceil(signal.size());
    signal.resize(size);
    waveform bins(size), padded(4 * size), fine(4 * size);
    make_complex_transform(size, direction::forward)->execute(signal, bins);
    std::copy_n(bins.begin(), size / 2, padded.begin());
    std::copy_n(bins.rbegin(), size / 2, padded.rbegin());
    make_complex_transform(4 * size, direction::inverse)->execute(padded, fine);
    const cfloat peak = std::ranges::max(fine, {}, [](cfloat x) { return std::norm(x); });
    return 2 * decibels(std::abs(peak) / double(size) / link.level_rms);
}

//! Over the symbols' periods, with the best common gain taken out.
double snr_db(const profile& link, const waveform& got, const waveform& clean)
{
    double signal = 0, cross = 0, total = 0;
    for (std::size_t n = 0; n < got.size(); ++n) {
        if (int(n % link.symbol_samples()) >= link.prefix) {
            signal += std::norm(clean[n]);
            total += std::norm(got[n]);
            cross += (got[n] * std::conj(clean[n])).real();
        }
    }
    return decibels(1 / (total * signal / (cross * cross) - 1));
}

profile real_without_equaliser()
{
    profile link = builtin_profile("adsl");
    link.suffix = 5;
    link.taps = 1;
    return link;
}

} // namespace

BOOST_AUTO_TEST_SUITE(spectrum)

BOOST_AUTO_TEST_CASE(shaping_lowers_the_edges_of_the_band)
{
    const profile sdr = builtin_profile("sdr"); // 990 kHz is tone 253.4
    BOOST_TEST(density(sdr, bursts(sdr, {})).highest_db(253, 259) > -24);
    const density shaped(sdr, bursts(sdr, { .shaped = true }));
    BOOST_TEST(shaped.highest_db(253, 259) < -43);
    BOOST_TEST(shaped.highest_db(244, 268) < -35);
    for (const auto& [name, first, limit_db] :
         { std::tuple{ "sdr-64", 30, -35 }, { "sdr-2048", 1013, -43 } }) {
        const profile link = builtin_profile(name);
        const density edge(link, bursts(link, { .shaped = true }));
        BOOST_TEST(edge.highest_db(first, link.fft_size - first) < limit_db, name);
    }
    const profile real = real_without_equaliser();
    BOOST_TEST(density(real, bursts(real, { .shaped = true })).highest_db(0, 24) < -35);
}

BOOST_AUTO_TEST_CASE(notches_of_the_table_and_of_the_profile_are_deep)
{
    const profile sdr = builtin_profile("sdr");
    profile without = sdr;
    std::erase_if(without.tones, [](int tone) { return tone >= 100 && tone <= 140; });
    for (const profile& link : { sdr, without }) {
        for (const std::optional<double> peak_db : { std::optional<double>{}, { 5.0 } }) {
            const density shaped(link, bursts(link, { true, peak_db }, { 100, 140 }));
            BOOST_TEST(shaped.highest_db(110, 130) < -42);
            BOOST_TEST(shaped.highest_db(108, 132) < -35);
            BOOST_TEST(shaped.highest_db(253, 259) < -43);
        }
    }
}

BOOST_AUTO_TEST_CASE(shaping_touches_only_the_first_quarter_of_the_prefix)
{
    for (const std::string& name : profile_names()) {
        const profile link = builtin_profile(name);
        const auto plain = bursts(link, {}, {}, 12),
                   shaped = bursts(link, { .shaped = true }, {}, 12);
        std::size_t changed = 0;
        for (std::size_t n = 0; n < plain.size(); ++n) {
            if (plain[n] != shaped[n]) {
                changed = std::max(changed, n % link.symbol_samples() + 1);
            }
        }
        BOOST_TEST(int(changed) == transition_samples(in_version(link, 2)), name);
        BOOST_TEST(int(changed) <= link.prefix / 4, name);
        if (name.starts_with("sdr") || name.find("dsl") != std::string::npos) {
            BOOST_TEST((changed > 0) == name.starts_with("sdr"), name);
        }
    }
}

BOOST_AUTO_TEST_CASE(shaping_adds_no_power_to_speak_of)
{
    const profile sdr = builtin_profile("sdr");
    const auto energy = [&](bool shaped, std::pair<int, int> notch) {
        const waveform signal = bursts(sdr, { .shaped = shaped }, notch);
        return std::accumulate(signal.begin(), signal.end(), 0.0, [](double sum, cfloat x) {
            return sum + std::norm(x);
        });
    };
    for (const auto& notch : { std::pair{ 0, 0 }, { 100, 140 }, { -235, 200 } }) {
        BOOST_TEST(std::abs(decibels(energy(true, notch) / energy(false, notch))) < 0.03);
    }
}

BOOST_AUTO_TEST_CASE(peak_reduction_has_its_stated_peak_and_cost)
{
    const profile sdr = builtin_profile("sdr");
    const waveform clean = bursts(sdr, { .shaped = true }, {}, 900);
    BOOST_TEST(true_peak_db(sdr, clean) > 10.5);
    for (const auto& [peak_db, expected_snr_db] :
         { std::pair{ 8.0, 34.0 }, { 7.0, 28.0 }, { 6.0, 23.0 }, { 5.0, 20.0 } }) {
        const waveform reduced = bursts(sdr, { true, peak_db }, {}, 900);
        BOOST_TEST(true_peak_db(sdr, reduced) < peak_db + 1);
        BOOST_TEST(std::abs(snr_db(sdr, reduced, clean) - expected_snr_db) < 1);
    }
    const profile real = real_without_equaliser();
    BOOST_TEST(true_peak_db(real, bursts(real, { true, 9.0 })) < 10);
}

BOOST_AUTO_TEST_CASE(peak_reduction_respects_the_mask)
{
    profile link = builtin_profile("sdr");
    for (const int tone : link.tones) {
        link.mask_db.push_back(tone >= 100 && tone <= 180 ? -25 : 0);
    }
    const auto level_db = [&](std::optional<double> peak_db) {
        return density(link, bursts(link, { true, peak_db })).highest_db(135, 145);
    };
    BOOST_TEST(level_db(4) < level_db({}) + 0.5);
}

BOOST_AUTO_TEST_CASE(bad_settings_are_refused)
{
    const profile sdr = builtin_profile("sdr");
    BOOST_CHECK_THROW(modulator::make(sdr, {}, 2), std::invalid_argument);
    BOOST_CHECK_THROW(
        modulator::make(in_version(sdr, 2), {})->set_notches(std::array{ sdr.tones.size() }),
        std::invalid_argument);
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::dmtfft
