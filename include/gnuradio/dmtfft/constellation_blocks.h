// SPDX-License-Identifier: GPL-3.0-or-later
// Bytes to tones and back, and the choice of what each tone carries.
//
// The encoder, the decoder and per_tone_equalizer_cc each have a message input "loading". A table
// applies from the symbol that its key "symbol" names, counted from the first of the training, or
// else from the next.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmtfft/api.h>
#include <gnuradio/dmtfft/loading.h>

namespace gr::dmtfft {

//! What the encoder, the equaliser and the decoder of one chain must agree on.
struct constellation_options {
    loading_table loading{}; //!< empty: `bits` on every tone
    int bits = 2;
    std::optional<int> training_symbols{}; //!< unset: the profile's
    bool scramble = true;
    bool gray = false; //!< Gray labels on squares and rectangles, in place of DSL's constellations
    //! Symbols from one training's start to the next's, or 0 for only one. A receiver can then join
    //! late and recover from lost samples: it tags "realign" where its stream jumps.
    int training_period = 0;
    bool pass_tags = false; //!< between a byte and the symbol in which it begins
};

//! What changes a stage's table from its next symbol, as a message that names no symbol does.
class DMTFFT_API loaded_stage
{
public:
    virtual ~loaded_stage() = default;
    virtual void set_loading(const loading_table& table) = 0;
    virtual void set_bits(int bits) = 0;
};

//! Bytes in; out, one value per tone for each symbol, with the training first. Zero bytes fill
//! the last symbol.
class DMTFFT_API constellation_encoder_bc : virtual public gr::block, virtual public loaded_stage
{
public:
    using sptr = std::shared_ptr<constellation_encoder_bc>;
    static sptr make(const profile& link, const constellation_options& options = {});
};

//! Equalised tones in; out, the bytes of the nearest points. It skips the training.
class DMTFFT_API constellation_decoder_cb : virtual public gr::block, virtual public loaded_stage
{
public:
    using sptr = std::shared_ptr<constellation_decoder_cb>;
    static sptr make(const profile& link, const constellation_options& options = {});
};

/*!
 * Runs load_bits() on the "snr_db" of each dictionary at "measurement", and publishes the table
 * at "loading". If delay_symbols is not 0 and the measurement names its "symbol", the table names
 * the symbol that many later.
 */
class DMTFFT_API bit_loading : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<bit_loading>;
    static sptr
    make(const profile& link, const loading_options& options = {}, int delay_symbols = 0);

    //! The latest table; empty before the first.
    virtual loading_table loading() const = 0;

    //! Both hold from the next measurement on.
    virtual void set_options(const loading_options& options) = 0;
    virtual void set_delay_symbols(int delay_symbols) = 0;
};

} // namespace gr::dmtfft
