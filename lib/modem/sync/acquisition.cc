// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/sync/acquisition.h"

#include "modem/sync/training_reader.h"

namespace gr::dmtfft {
namespace {

//! The carrier offset is sought up to one part in this many of the sample rate, either way.
constexpr int carrier_search_divisor = 10;

// In noise a peak's strength is exponential with mean 1, so the best of n exceeds ln(n) + x with
// probability e^-x. A preamble's is at most the number of tones, which caps the limits.
constexpr double plausible_excess = 3; //!< 5 % of false candidates go on to the header's CRC
constexpr double certain_excess = 9;   //!< 0.01 % are reported as bad headers
constexpr double plausible_tone_share = 0.3;
constexpr double certain_tone_share = 0.6;
//! With a handful of tones noise often reaches that, and a wrong swap of I and Q would last.
constexpr double swap_tone_share = 0.85;

//! Of equal peaks, which evenly spaced tones give, the nearest wins: a tenth less at the farthest.
constexpr float distance_penalty = 0.2F;

double peak_limit(const profile& link, double excess, double share)
{
    const double offsets = link.real ? 1 : 2.0 * link.fft_size / carrier_search_divisor;
    return std::min(std::log(link.fft_size * offsets) + excess,
                    share * static_cast<double>(link.tones.size()));
}

std::int64_t rough_start(const profile& link, const preamble_candidate& candidate)
{
    return candidate.flip - (link.preamble_symbols - 1) * link.symbol_samples();
}

} // namespace

acquisition::acquisition(const profile& link, receiver_front_end& front)
    : d_link(link),
      d_front(front),
      d_preamble(link),
      d_set(link.preamble_symbols, link.tones.size(), difference_count(link)),
      d_fitter(link.tones, difference_count(link), link.real),
      d_rates(link),
      d_least_strength(peak_limit(link, plausible_excess, plausible_tone_share)),
      d_certain_strength(peak_limit(link, certain_excess, certain_tone_share)),
      d_forward(make_complex_transform(link.fft_size, direction::forward)),
      d_inverse(make_complex_transform(link.fft_size, direction::inverse)),
      d_matched(link.fft_size),
      d_bins(link.fft_size + padded_tones(link.fft_size)),
      d_response(link.fft_size),
      d_time(link.fft_size)
{
    for (std::size_t i = 0; i < link.tones.size(); ++i) {
        d_matched[(link.tones[i] + link.fft_size) % link.fft_size] =
            std::conj(d_preamble.symbol(0)[i]);
    }
    for (std::size_t m = 0; m < d_set.symbols(); ++m) {
        std::ranges::copy(d_preamble.symbol(m), d_set.sent(m).begin());
    }
}

std::int64_t acquisition::samples_needed(const preamble_candidate& candidate) const
{
    constexpr int refinement_samples = 8; // by which the fits may move the last window
    return candidate.flip + d_link.symbol_samples() + d_link.fft_size / 2 +
           2 * window_reach(d_link) + refinement_samples + d_front.margin();
}

// One period of the preamble, divided by what was sent, is the channel: an impulse response with
// a clear peak, but only at the right whole number of tones of carrier offset.
acquisition::matched_peak acquisition::find_peak(const preamble_candidate& candidate,
                                                 bool conjugate)
{
    const int size = d_link.fft_size;
    // A window in the middle of the two periods before the flip.
    const symbol_clock clock{ .whole = candidate.flip - size,
                              .carrier_rad = candidate.turn_rad / candidate.lag };
    const std::int64_t body = rough_start(d_link, candidate) + d_link.prefix + d_link.zero_padding;
    const auto expected =
        static_cast<int>(((body - (clock.whole - size / 2)) % size + size) % size);
    const float* window = d_front.read(clock, 0, size, false);

    const std::span<cfloat> time = d_time;
    const float sign = conjugate ? -1 : 1;
    for (int n = 0; n < size; ++n) {
        time[n] = d_link.real ? cfloat(window[n]) : cfloat(window[2 * n], sign * window[2 * n + 1]);
    }
    const std::span bins(d_bins.data(), size);
    d_forward->execute(time, bins);
    for (cfloat& bin : bins) {
        bin /= std::sqrt(std::sqrt(std::norm(bin))) + 1e-18F; // a carrier must not rule
    }
    std::ranges::copy(bins, d_bins.data() + size);

    matched_peak best;
    const int most = d_link.real ? 0 : size / carrier_search_divisor + 1;
    const auto wrap = [size](int index) { return index + (index < 0 ? size : 0); };
    for (int offset = -most; offset <= most; ++offset) {
        const float energy =
            sample_kernels::multiply(d_matched, &d_bins[wrap(offset)], d_response.data()) + 1e-30F;
        d_inverse->execute(d_response, time);
        auto to_beat = static_cast<float>(best.strength * energy);
        if (sample_kernels::peak_power(time) <= to_beat) {
            continue;
        }
        for (int away = -size / 2; away < size / 2; ++away) {
            const int at = wrap(expected + away);
            const float full = std::norm(time[at < size ? at : at - size]);
            if (full <= to_beat) {
                continue;
            }
            const float power = full * (1 - distance_penalty * static_cast<float>(std::abs(away)) /
                                                static_cast<float>(size));
            if (power > to_beat) {
                best = { power / energy, offset, away };
                to_beat = power;
            }
        }
    }
    return best;
}

std::optional<preamble_lock> acquisition::lock(preamble_candidate candidate)
{
    matched_peak peak = find_peak(candidate, false);
    const double sure = peak_limit(d_link, certain_excess, swap_tone_share);
    if (d_front.input().width() == 2 && peak.strength <= sure) {
        if (const matched_peak mirrored = find_peak(candidate, true); mirrored.strength > sure) {
            d_front.swap_iq();
            candidate.turn_rad = -candidate.turn_rad;
            peak = mirrored;
        }
    }
    if (peak.strength < d_least_strength) {
        return std::nullopt;
    }

    // A quarter of the guard is left for what arrives before the strongest path.
    frame_timing timing{ .clock = {}, .lead = (guard_samples(d_link) + 2) / 4 };
    symbol_clock& clock = timing.clock;
    clock.whole = rough_start(d_link, candidate) + peak.delay - timing.start(d_link);
    clock.carrier_rad = (candidate.turn_rad + two_pi * peak.tone_offset) / candidate.lag;
    clock.change_stretch(static_cast<double>(candidate.lag - d_link.fft_size) / d_link.fft_size);
    const channel_estimate& estimate = refine(timing);
    return preamble_lock{ timing, estimate, peak.strength > d_certain_strength };
}

const channel_estimate& acquisition::measure(const frame_timing& timing)
{
    training_reader reader(d_link, d_front, d_set.symbols(), d_set.symbols());
    reader.read(timing.clock, true);
    reader.fill(d_set);
    d_fitter.fit(d_set, false);
    return d_fitter.smooth_across_tones(two_pi * timing.window_advance(d_link) / d_link.fft_size);
}

const channel_estimate& acquisition::refine(frame_timing& timing)
{
    training_set& set = d_set;
    training_reader reader(d_link, d_front, set.symbols(), set.symbols());
    reader.calibrate(timing.clock);
    reader.fill(set);
    d_rates.fit(set, timing.clock);
    reader.read(timing.clock, true);
    reader.fill(set);

    // The same channel must give the same sampling phase, since near the band's edge the SNR
    // depends on it. On a flat channel this is the transmitter's own.
    const int nominal = timing.window_advance(d_link);
    timing.clock.move(d_rates.refine_peak(set, nominal) - nominal);
    return measure(timing);
}

} // namespace gr::dmtfft
