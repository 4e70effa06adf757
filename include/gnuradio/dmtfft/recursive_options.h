// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/word_format.h>

namespace gr::dmtfft {

/*!
 * A variant of Prabhu, Rao and Sommen's time-recursive structures.
 *
 * The default is their circuit, cleared for each symbol and run in double precision. Their own
 * proposal has reset off, and drifts without bound in any finite precision.
 */
struct recursive_options {
    std::string architecture = "iir_mdct"; //!< iir_mdct, iir_dht or lattice
    bool reset = true;
    bool double_precision = true;
    //! Reinsch's recursion for the direct form: one more adder, and accurate in single precision.
    bool reinsch = false;
    //! Quantised input, coefficients and states; the format's one stage describes the states.
    std::shared_ptr<const word_format> format{};
};

} // namespace gr::dmtfft
