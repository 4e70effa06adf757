// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/mapping/symbol_codec.h"

namespace gr::dmtfft {

/*!
 * Recognises the end of the training in received tones, before any equaliser exists.
 *
 * Adjacent tones see nearly the same channel, so the phase from each to the next is nearly the
 * sent one, whatever the window's position and the carrier's phase.
 */
class training_finder
{
public:
    training_finder(const symbol_codec& codec, std::size_t training_symbols);

    //! Whether this symbol is the last of the training.
    bool ends_training(std::span<const cfloat> tones);
    void reset();

private:
    std::size_t d_pairs;
    std::size_t d_depth;            //!< symbols that are compared
    std::vector<cfloat> d_expected; //!< the last symbols of the training, from tone to tone
    std::vector<cfloat> d_received; //!< likewise, as a ring
    std::size_t d_oldest = 0;
};

} // namespace gr::dmtfft
