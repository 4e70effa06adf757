// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/transform.h>

#include <vector>

namespace gr::dmtfft {

//! A phase of phase_rad + slope_rad * tone: a carrier's error, and a window's.
struct rotation {
    float phase_rad = 0;
    float slope_rad = 0;

    rotation operator-() const { return { -phase_rad, -slope_rad }; }
};

//! Rows of tones are padded to whole vectors, with values that take no part.
constexpr std::size_t padded_tones(std::size_t tones) { return (tones + 15) / 16 * 16; }

//! The equaliser's coefficients. The model is Y + sum(f[i] u[i]) = H X + noise.
struct equalizer_state {
    std::size_t size = 0; //!< padded
    std::size_t terms = 0;
    std::vector<float> tone;
    std::vector<float> channel_re, channel_im; //!< H
    std::vector<float> taps_re, taps_im;       //!< f, one row for each term
    std::vector<float> noise;
    std::vector<float> snr;
    std::vector<float> tolerance; //!< 1 / the mean square error of a guess; 0 where none counts
    std::vector<float> rotor_re, rotor_im;
    bool rotated = false;
};

//! Sums over the tones of one symbol, with w = SNR, k = tone and e = Z - X.
struct error_sums {
    float weight[3]; //!< w |X|^2 k^n
    float phase[2];  //!< w Im(Z conj X) k^n
    float surprise;  //!< w |e|^2, at most 20 for each
    float damage;    //!< tolerance |e|^2, at most 2 for each
};

struct adaptation_steps {
    float channel;
    float taps;
    float noise;
};

namespace equalizer_kernels {

constexpr float max_snr = 1e10F;
constexpr float tiny_power = 1e-36F;

void set_rotor(equalizer_state& state, rotation turn);
//! Z = rotor (Y + f u) / H.
void equalize(const equalizer_state& state, const cfloat* y, const float* u, cfloat* z);
error_sums measure(const equalizer_state& state, const cfloat* z, const cfloat* x);
//! One LMS step, on what is left of the error without `drift`.
void adapt(equalizer_state& state,
           const cfloat* z,
           const cfloat* x,
           const float* u,
           rotation drift,
           adaptation_steps steps);

} // namespace equalizer_kernels
} // namespace gr::dmtfft
