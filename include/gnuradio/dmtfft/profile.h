// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/api.h>

#include <string>
#include <vector>

namespace gr::dmtfft {

/*!
 * Everything that the two ends of a link must agree on, and the defaults that suit it.
 *
 * Wherever a vector holds one value per tone, it follows the order of `tones`.
 */
struct DMTFFT_API profile {
    std::string name = "custom";
    std::string description{};

    // Both ends need the same values in this group.
    int fft_size = 512;
    int prefix = 32;
    int suffix = 0;
    int overlap = 0;      //!< raised-cosine samples that neighbouring symbols share
    int zero_padding = 0; //!< zeros after each symbol, in place of prefix and suffix
    bool real = true;     //!< real samples, or complex baseband
    //! Ascending. Real: 1 to fft_size / 2 - 1. Complex: signed, inside +-fft_size / 2.
    std::vector<int> tones{};
    std::vector<int> pilots{}; //!< those of the tones that carry known values and no data
    int preamble_symbols = 3;
    int header_copies = 6;
    double sample_rate_hz = 2.208e6;

    // The transmitter's choices. The receiver learns what it needs from the signal.
    int training_symbols = 64;  //!< per frame
    int payload_symbols = 1024; //!< per frame, at most
    int parity_bytes = 16;      //!< per Reed-Solomon codeword; 0 turns coding off
    int protected_symbols = 0;  //!< a run of this many destroyed symbols is corrected
    int max_bits = 15;
    double level_rms = 0.125; //!< with every tone at gain 1, before mask and bias
    double dc_bias = 0;       //!< added to real samples
    double clip_low = -1;     //!< limits of a sample, or of I and of Q
    double clip_high = 1;
    std::vector<float> mask_db{}; //!< each tone's level, 0 or below; empty means flat
    double psd_dbm_hz = -40;      //!< what a tone at gain 1 stands for on a modelled line

    int taps = 8; //!< of the receiver's per-tone equaliser

    //! What the transmitter sends: 1 has Reed-Solomon, and 2 LDPC. A receiver reads both.
    int signal_version = 2;
    //! The receiver of a real signal corrects a frequency shift up to this, as from mistuned SSB.
    //! 0 means none, or 100 Hz if all tones lie in the voice band, below 4 kHz.
    double max_shift_hz = 0;

    //! Throws std::invalid_argument, naming the first bad field and what it allows.
    void validate() const;

    int symbol_samples() const { return fft_size + prefix + suffix - overlap + zero_padding; }
    double symbol_rate_hz() const { return sample_rate_hz / symbol_samples(); }
    double tone_spacing_hz() const { return sample_rate_hz / fft_size; }
    //! The longest signal that a receiver needs in order to lock, wherever it starts.
    double lock_time_s() const;
    //! The longest that a byte waits in the two ends together: one frame at each.
    double latency_s() const;

    //! A real profile's band, centred on the carrier of an IQ radio, at half the sample rate.
    //! The tone that would fall on the carrier is left out. A complex profile returns itself.
    profile baseband() const;
};

DMTFFT_API std::vector<std::string> profile_names();
DMTFFT_API profile builtin_profile(const std::string& name);

} // namespace gr::dmtfft
