// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/sync/acquisition.h"

#include "modem/dsp/modulator.h"
#include "modem/format/frame_format.h"
#include "modem/sync/rate_fit.h"

#include <map>

namespace gr::dmtfft {

acquisition::acquisition(const profile& link, receiver_front_end& front, tone_equalizer& equalizer)
    : d_link(link),
      d_front(front),
      d_equalizer(equalizer),
      d_terms(equalizer.differences().size()),
      d_preamble(link.preamble_symbols * link.tones.size()),
      d_forward(make_complex_transform(link.fft_size, direction::forward)),
      d_inverse(make_complex_transform(link.fft_size, direction::inverse))
{
    const std::size_t tones = link.tones.size();
    for (int i = 0; i < link.preamble_symbols; ++i) {
        preamble_symbol(link, i, std::span(d_preamble).subspan(i * tones, tones));
    }
}

int acquisition::guard() const
{
    return d_link.symbol_samples() - d_link.fft_size - d_link.overlap;
}

std::int64_t acquisition::frame_start(const symbol_clock& start) const
{
    const int latest = d_link.symbol_samples() - d_link.fft_size - d_link.zero_padding;
    return start.whole - d_link.fft_size / 2 - latest + d_lead;
}

// One period of the preamble, divided by what was sent, is the channel: an impulse response with
// a clear peak, but only at the right whole number of tones of carrier offset.
acquisition::coarse_peak acquisition::find_peak(const float* window, int expected_delay)
{
    const int size = d_link.fft_size;
    std::vector<cfloat> time(size);
    for (int n = 0; n < size; ++n) {
        time[n] = d_link.real ? cfloat(window[n]) : cfloat(window[2 * n], window[2 * n + 1]);
    }
    std::vector<cfloat> bins(size);
    d_forward->execute(time, bins);
    for (cfloat& bin : bins) {
        bin /= std::sqrt(std::sqrt(std::norm(bin))) + 1e-18F; // a carrier must not rule
    }

    coarse_peak best;
    std::vector<cfloat> response(size);
    const int most = d_link.real ? 0 : size / 10 + 1;
    const auto wrap = [size](int index) { return index + (index < 0 ? size : 0); };
    for (int offset = -most; offset <= most; ++offset) {
        float energy = 1e-30F;
        for (std::size_t i = 0; i < d_link.tones.size(); ++i) {
            const int tone = d_link.tones[i];
            const cfloat bin = bins[wrap(tone + offset)];
            response[wrap(tone)] = bin * std::conj(d_preamble[i]);
            energy += std::norm(bin);
        }
        d_inverse->execute(response, time);
        for (int away = -size / 2; away < size / 2; ++away) {
            // Of equal peaks, which evenly spaced tones give, the nearest wins.
            const float trust =
                1 - 0.2F * static_cast<float>(std::abs(away)) / static_cast<float>(size);
            const int at = wrap(expected_delay + away);
            const float power = trust * std::norm(time[at < size ? at : at - size]);
            if (power > best.strength * energy) {
                best = { power / energy, offset, expected_delay + away };
            }
        }
    }
    return best;
}

std::optional<symbol_clock> acquisition::lock(const preamble_candidate& candidate)
{
    const int size = d_link.fft_size;
    const int period = d_link.symbol_samples();
    const std::size_t tones = d_link.tones.size();
    const std::size_t symbols = d_link.preamble_symbols;

    // A window in the middle of the two periods before the flip.
    symbol_clock clock{ .whole = candidate.flip - size,
                        .carrier_rad = candidate.turn_rad / candidate.lag };
    const std::int64_t window = clock.whole - size / 2;
    const std::int64_t rough_start = candidate.flip - (d_link.preamble_symbols - 1) * period;
    const std::int64_t body = rough_start + d_link.prefix + d_link.zero_padding;
    const auto expected = static_cast<int>(((body - window) % size + size) % size);
    const coarse_peak peak = find_peak(d_front.read(clock, 0, size, false), expected);
    const double tries = size * (d_link.real ? 1 : size / 5.0);
    if (peak.strength < std::min(std::log(tries) + 3, 0.3 * static_cast<double>(tones))) {
        return std::nullopt;
    }

    d_certain = peak.strength > std::min(std::log(tries) + 9, 0.6 * static_cast<double>(tones));
    d_cyclic_symbols = symbols;
    d_lead = (guard() + 2) / 4;
    clock.whole = 0;
    clock.whole = rough_start + peak.delay - expected - frame_start(clock);
    clock.carrier_rad += two_pi * peak.tone_offset / candidate.lag;
    clock.change_stretch(static_cast<double>(candidate.lag - size) / size);
    observe_dc(clock, symbols);

    training_set set(symbols, tones, d_terms);
    for (std::size_t m = 0; m < symbols; ++m) {
        std::copy_n(&d_preamble[m * tones], tones, set.sent(m).begin());
    }
    const float* frame = read_frame(clock, symbols, true);
    d_front.set_level_from(frame + period * sample_width(d_link));
    fill(set, frame);
    fit_rates(d_link, set, clock);
    fill(set, read_frame(clock, symbols, true));

    // The same channel must give the same sampling phase, since near the band's edge the SNR
    // depends on it. On a flat channel this is the transmitter's own.
    std::vector<cfloat> response(tones);
    for (std::size_t k = 0; k < tones; ++k) {
        for (std::size_t m = 0; m < symbols; ++m) {
            response[k] += set.received(m)[k] * std::conj(set.sent(m)[k]);
        }
        response[k] /= std::sqrt(std::abs(response[k])) + 1e-18F;
    }
    const int nominal = window_advance();
    clock.move(refine_peak(d_link, response, nominal) - nominal);
    fill(set, read_frame(clock, symbols, true));
    d_equalizer.train(set, false);
    return clock;
}

const float* acquisition::read_frame(const symbol_clock& start, std::size_t symbols, bool resample)
{
    d_front.set_coarse(false);
    return d_front.read(start,
                        -reach(),
                        (symbols - 1) * d_link.symbol_samples() + d_link.fft_size + 2 * reach(),
                        resample);
}

void acquisition::fill(training_set& set, const float* frame, std::size_t tone_step)
{
    const int width = sample_width(d_link);
    std::vector<cfloat> tones(d_link.tones.size());
    for (std::size_t m = 0; m < set.symbols(); ++m) {
        const float* window = frame + m * d_link.symbol_samples() * width;
        d_front.analyse(window, m < d_cyclic_symbols, tones);
        const auto row = set.received(m);
        for (std::size_t k = 0; k < row.size(); ++k) {
            row[k] = tones[k * tone_step];
        }
        difference_terms(window, d_link.fft_size, width, set.differences(m));
    }
}

// Tries windows on a sample of the tones: a coarse grid, then uphill in smaller steps.
int acquisition::choose_window(const float* frame, training_set& all)
{
    const std::size_t step = (d_link.tones.size() + 127) / 128;
    std::vector<int> tones;
    for (std::size_t k = 0; k < d_link.tones.size(); k += step) {
        tones.push_back(d_link.tones[k]);
    }
    training_set set(all.symbols(), tones.size(), d_terms);
    for (std::size_t m = 0; m < all.symbols(); ++m) {
        for (std::size_t k = 0; k < tones.size(); ++k) {
            set.sent(m)[k] = all.sent(m)[k * step];
        }
    }
    tone_equalizer trial(tones, d_terms, d_link.real);
    const int width = sample_width(d_link);
    std::map<int, double> scores;
    int best = d_lead;
    // A window must win by more than chance, or a plateau would be left for its very edge.
    const double chance =
        0.004 + 0.7 / std::sqrt(static_cast<double>(all.symbols() * tones.size()));
    const auto attempt = [&](int lead) {
        lead = std::clamp(lead, -taps() - guard() / 4, guard() + guard() / 4 + 2);
        if (!scores.contains(lead)) {
            fill(set, frame + (d_lead - lead) * width, step);
            scores[lead] = trial.train(set, false).score;
        }
        const bool better = scores[lead] > scores[best] + chance;
        best = better ? lead : best;
        return better;
    };
    for (const int lead :
         { d_lead, guard() / 2, guard() / 8, guard() * 3 / 4, guard(), -taps() / 2 }) {
        attempt(lead);
    }
    for (int stride = std::max({ guard() / 8, taps() / 4, 2 }); stride > guard() / 48;
         stride /= 2) {
        while (attempt(best - stride) || attempt(best + stride)) {
        }
    }
    return best;
}

acquisition::outcome acquisition::train(symbol_clock start,
                                        std::size_t first,
                                        std::size_t end,
                                        const known_symbol& known)
{
    const int period = d_link.symbol_samples();
    const std::size_t symbols = end - first;
    start.advance(static_cast<double>(first) * period);
    d_cyclic_symbols = first == 0 ? d_link.preamble_symbols : 0;
    const std::size_t tones = d_link.tones.size();
    training_set set(symbols, tones, d_terms);
    for (std::size_t m = 0; m < symbols; ++m) {
        if (m < d_cyclic_symbols) {
            std::copy_n(&d_preamble[m * tones], tones, set.sent(m).begin());
        } else {
            known(first + m - d_link.preamble_symbols, set.sent(m));
        }
    }
    observe_dc(start, symbols);
    const float* frame = read_frame(start, symbols, true);
    d_front.set_level_from(frame + period * sample_width(d_link));
    fill(set, frame);
    const double deviation = fit_rates(d_link, set, start);

    // On a shared clock, whole samples are exact up to the band's edge, as no filter is.
    const double length = static_cast<double>(symbols) * period;
    const bool drifts = std::abs(start.stretch) > std::max(4 * deviation, 0.01 / length);
    if (!drifts && deviation * length < 0.03) {
        start.stretch = 0;
        start.move(-start.fraction);
    }
    const bool resample = start.stretch != 0;
    frame = read_frame(start, symbols, resample);
    const int lead = choose_window(frame, set);
    fill(set, frame + (d_lead - lead) * sample_width(d_link));
    start.advance(d_lead - lead);
    d_lead = lead;
    training_result fit = d_equalizer.train(set);
    // The radio's errors and the channel each hide part of the other, more so in a short training.
    for (int round = 0; round < 6 && !d_link.real && refine_radio(set, start, resample, fit);
         ++round) {
        fill(set, read_frame(start, symbols, resample));
        fit = d_equalizer.train(set);
    }

    // Tracking takes over from where the last good symbol stood.
    const std::size_t last =
        fit.kept.rend() - std::ranges::find(fit.kept.rbegin(), fit.kept.rend(), true) - 1;
    symbol_clock clock = start.after(length);
    clock.move(-fit.drift[last].slope_rad * d_link.fft_size / two_pi);
    clock.phase_rad += fit.drift[last].phase_rad;
    return { clock, fit.taps_gain_db };
}

} // namespace gr::dmtfft
