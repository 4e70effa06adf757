// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/profile.h>

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace gr::dmtfft {

//! A length of twisted pair, listed from the transmitter on.
struct cable_section {
    std::string cable = "26awg"; //!< 24awg, 26awg or b05a
    double length_m = 0;
    bool bridged_tap = false; //!< an open stub across the pair, and not part of the path
};

//! A delayed copy of the signal, relative to the direct path.
struct echo {
    int delay_samples = 1;
    double level_db = -10;
    double phase_deg = 0; //!< a real line allows 0 and 180
};

//! Bursts of white noise.
struct impulse_noise {
    double duration_s = 500e-6;
    double period_s = 0.1; //!< from start to start; the mean if random
    double level_db = 0;   //!< power during a burst, relative to the received signal
    double start_s = 0;
    bool random = false; //!< exponentially distributed pauses
};

//! A carrier, frequency-modulated at random if it has a bandwidth.
struct interferer {
    double frequency_hz = 0;
    double level_db = 0; //!< power relative to the received signal
    double bandwidth_hz = 0;
    double start_s = 0;
    std::optional<double> stop_s{};
};

//! One of several ways to the receiver, each of which fades on its own.
struct fading_path {
    double delay_s = 0;
    double level_db = 0; //!< mean power, relative to the other paths
};

/*!
 * What happens between a transmitter and a receiver, in the order of the fields up to the seed.
 * The default is an ideal line. Times count from the first sample.
 */
struct line_options {
    // The transmitted signal has this RMS, spread evenly over these bands, and that is said to be
    // this density. Every level below follows from that; the line never measures its input.
    double sample_rate_hz = 2.208e6;
    double signal_rms = 1;
    std::vector<std::pair<double, double>> signal_bands_hz{}; //!< empty: the whole sampled band
    double signal_dbm_hz = -40;
    double signal_bias = 0; //!< a constant that it rides on, as light does

    std::vector<cable_section> sections{}; //!< between 100 ohm ends
    std::vector<std::complex<float>> impulse_response{};
    std::vector<echo> echoes{};

    double clock_ppm = 0;  //!< positive: the transmitter's clock is the faster one
    double wander_ppm = 0; //!< peak of a sinusoid added to clock_ppm
    double wander_period_s = 10;

    // Complex lines only.
    double carrier_hz = 0;
    double carrier_drift_hz_s = 0;
    double linewidth_hz = 0; //!< phase noise: a random walk with this 3 dB width

    std::optional<double> noise_dbm_hz{};
    std::optional<double> snr_db{}; //!< received signal over white noise in the sampled band
    int next_disturbers = 0;        //!< they send signal_dbm_hz at every frequency
    int fext_disturbers = 0;
    std::vector<impulse_noise> impulses{};
    std::vector<interferer> interferers{};

    double gain_db = 0;      //!< the receiver's, so it applies to the noise too
    double iq_gain_db = 0;   //!< Q over I; complex lines only
    double iq_phase_deg = 0; //!< complex lines only
    std::complex<double> dc{};

    // The converter clips each component at full_scale, or headroom_db above the RMS of the
    // received signal and noise where a symbol's edge makes it largest, on top of any bias. With
    // adc_bits alone the headroom is 15 dB.
    int adc_bits = 0; //!< 0: no quantisation
    std::optional<double> full_scale{};
    std::optional<double> headroom_db{};

    std::uint64_t seed = 1;

    //! Before all else, an amplifier (Rapp's, of smoothness 2) that saturates this far above the
    //! signal's RMS.
    std::optional<double> backoff_db{};

    // These belong with the impulse response.
    std::optional<double> response_rate_hz{}; //!< its sample rate, if not the signal's
    std::optional<double> lowpass_hz{};       //!< where a Butterworth filter is 3 dB down
    int lowpass_order = 4;

    // These follow the echoes. The paths together have a mean power gain of 1.
    std::string fading{}; //!< rayleigh (one path), epa, eva, etu, hf-good, hf-moderate or hf-poor
    std::vector<fading_path> paths{}; //!< in place of those that `fading` names
    //! The largest shift, 5 Hz by default; for hf-*, the Gaussian spread (two standard deviations).
    std::optional<double> doppler_hz{};
    std::optional<double> rice_db{}; //!< a steady ray on the first path, over all that fades
    double mistuning_hz = 0;         //!< moves every frequency up, in a real signal too

    // Motion changes the delay of the whole signal, and so acts with the clocks.
    double speed_m_s = 0; //!< positive: the ends approach
    double sway_m = 0;    //!< peak of a sinusoid added to the distance
    double sway_hz = 0.3;
    double sound_speed_m_s = 343;
};

//! The line with its rate and the description of its signal taken from a profile.
DMTFFT_API line_options for_profile(line_options options, const profile& link);

} // namespace gr::dmtfft
