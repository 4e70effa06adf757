// SPDX-License-Identifier: GPL-3.0-or-later
// What the known symbols say about a radio's DC offset and IQ imbalance.
#include "modem/sync/acquisition.h"
#include "modem/sync/dc_residual.h"
#include "modem/sync/image_residual.h"

namespace gr::dmtfft {
namespace {

//! A set's symbols, equalised as in the fit, one after the other.
std::vector<cfloat>
equalize_all(tone_equalizer& equalizer, training_set& set, const training_result& fit)
{
    std::vector<cfloat> values;
    for (std::size_t m = 0; m < set.symbols(); ++m) {
        std::ranges::copy(set.received(m), equalizer.received().begin());
        std::ranges::copy(set.differences(m), equalizer.differences().begin());
        const auto tones = equalizer.equalize(-fit.drift[m]);
        values.insert(values.end(), tones.begin(), tones.end());
    }
    return values;
}

} // namespace

void acquisition::observe_dc(const symbol_clock& start, std::size_t symbols)
{
    if (d_link.real) {
        return;
    }
    const std::size_t count = (symbols - 1) * d_link.symbol_samples() + d_link.fft_size;
    const lag_sums sums = correlate(d_front.samples(), start.whole - d_link.fft_size / 2, 0, count);
    const auto length = static_cast<double>(count);
    const cfloat mean = sums.sum / static_cast<float>(count);
    const double power = std::max(sums.energy / length - std::norm(mean), 1e-6 * std::norm(mean));
    // The preamble repeats, so it counts as one symbol.
    const auto fresh = static_cast<double>((symbols + 1 - d_cyclic_symbols) * d_link.tones.size());
    d_front.radio().observe_dc(mean, 2 * power / fresh);
}

//! Returns whether a correction changed by enough to be worth another training.
bool acquisition::refine_radio(training_set& set,
                               const symbol_clock& start,
                               bool resample,
                               const training_result& fit)
{
    radio_errors& radio = d_front.radio();
    const sample_kernels::radio_error before = radio.current();
    const std::size_t tones = d_link.tones.size();
    const auto equalized = equalize_all(d_equalizer, set, fit);

    // A carrier offset spreads the image over many tones. But they depend linearly on its
    // correction, so reading them again with another shows how.
    const cfloat trial = before.image.real() > 0 ? -0.1F : 0.1F;
    const radio_errors known = radio;
    radio.observe_image(trial, 0);
    training_set other(set.symbols(), tones, d_terms);
    fill(other, read_frame(start, set.symbols(), resample));
    radio = known;
    const auto shifted = equalize_all(d_equalizer, other, fit);

    dc_residual dc(d_link);
    image_residual image(d_equalizer.snr(), trial - before.image);
    for (std::size_t m = 0; m < set.symbols(); ++m) {
        if (fit.kept[m] && (m >= d_cyclic_symbols || d_link.zero_padding == 0)) {
            const auto row = std::span(equalized).subspan(m * tones, tones);
            dc.add(start.after(static_cast<double>(m) * d_link.symbol_samples()),
                   -fit.drift[m],
                   row,
                   set.sent(m),
                   d_equalizer);
            image.add(row, std::span(shifted).subspan(m * tones, tones), set.sent(m));
        }
    }
    dc.report(radio, true);
    image.report(radio);
    return std::norm(radio.current().dc - before.dc) * dc.information() > 6 ||
           std::norm(radio.current().image - before.image) * image.information() > 6;
}

} // namespace gr::dmtfft
