// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/sync/radio_fit.h"

#include "modem/channel/equalizer.h"
#include "modem/sync/dc_residual.h"
#include "modem/sync/image_residual.h"

namespace gr::dmtfft {
namespace {

//! A change of this many variances happens by chance once in 400 times.
constexpr double significant_change = 6;
//! Well above any real image, so that the difference that it makes is measured cleanly.
constexpr float trial_image = 0.1F;

} // namespace

bool refine_radio(const profile& link,
                  radio_errors& radio,
                  training_reader& reader,
                  const symbol_clock& start,
                  bool resample,
                  const training_set& set,
                  const training_result& fit)
{
    const sample_kernels::radio_error before = radio.current();
    const std::size_t tones = link.tones.size();

    // A carrier offset spreads the image over many tones. But they depend linearly on its
    // correction, so reading them again with another shows how.
    const cfloat trial = before.image.real() > 0 ? -trial_image : trial_image;
    const radio_errors known = radio;
    radio.observe_image(trial, 0);
    training_set other(set.symbols(), tones, difference_count(link));
    reader.read(start, resample);
    reader.fill(other);
    radio = known;

    dc_residual dc(link);
    image_residual image(fit.estimate.tone_snr(), trial - before.image);
    equalized_symbol symbol(tones, difference_count(link));
    equalized_symbol shifted = symbol;
    for (std::size_t m = 0; m < set.symbols(); ++m) {
        if (fit.kept[m] && (m >= reader.cyclic_symbols() || link.zero_padding == 0)) {
            equalize(fit.estimate, set.received(m), -fit.drift[m], symbol);
            equalize(fit.estimate, other.received(m), -fit.drift[m], shifted);
            dc.add(start.after(static_cast<double>(m) * link.symbol_samples()),
                   symbol,
                   set.sent(m),
                   fit.estimate);
            image.add(symbol.points, shifted.points, set.sent(m));
        }
    }
    dc.report(radio, before.dc, true);
    image.report(radio);
    const sample_kernels::radio_error after = radio.current();
    return std::norm(after.dc - before.dc) * dc.information() > significant_change ||
           std::norm(after.image - before.image) * image.information() > significant_change;
}

} // namespace gr::dmtfft
