// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line/fading.h"
#include "line/front_end.h"

namespace gr::dmtfft {

/*!
 * Fading and mistuning. A real signal meets them as it does between two SSB radios: they act on
 * its positive frequencies, which a Hilbert transformer separates.
 */
class radio_path
{
public:
    radio_path(const line_options& options, bool is_complex);

    void apply(line_signal signal);
    void set_doppler_hz(double doppler_hz);
    //! For how many samples the output outlasts the input.
    std::size_t tail() const { return d_hilbert_tail + (d_fading ? d_fading->tail() : 0); }

private:
    std::optional<multipath_fading> d_fading;
    std::optional<carrier_offset> d_mistuning;
    std::optional<convolver> d_delay, d_hilbert;
    std::size_t d_hilbert_tail = 0;
    std::vector<float> d_real, d_quadrature;
};

} // namespace gr::dmtfft
