// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/cell_group.h"
#include "modem/format/word_plan.h"

namespace gr::dmtfft {

/*!
 * The payload of signal version 2. At the code's threshold a fifth of the decisions are wrong, so
 * the timing loop gets soft points at once, and the channel's estimate exact ones after each word.
 */
class ldpc_payload_decoder final : public payload_decoder
{
public:
    explicit ldpc_payload_decoder(const profile& link);

    void set_loading(const loading_table& table) override;
    std::size_t start(const frame_header& header) override;
    pilot_set pilots(std::size_t index) override { return d_pilots.of_symbol(index); }
    reference_symbol decide(std::size_t index, const equalized_symbol& symbol) override;
    std::span<const tone_row> take(std::size_t index,
                                   const equalized_symbol& symbol,
                                   float noise_ratio,
                                   payload_sink& sink) override;
    payload_result finish(std::size_t symbols, payload_sink& sink) override;
    bool failing() const override { return d_failing; }

private:
    struct point_row {
        std::vector<cfloat> points;
        std::vector<float> snr;
    };

    //! The data points of a symbol, in the slot.
    std::span<cfloat> points_of(std::size_t index);
    std::span<float> snr_of(std::size_t index);
    void gather(std::size_t index, const equalized_symbol& symbol);
    float phase_share(std::span<const float> snr);
    word_result decode_word(word_codec& codec, std::size_t lane, std::size_t symbols);
    bool decode_slot(std::size_t index, payload_sink& sink);
    std::span<const tone_row> references(std::size_t end, std::size_t symbols);

    fixed_pilots d_pilots;
    loading_table d_table;
    tone_gains d_gains;
    frame_header d_header;
    word_plan d_plan;
    word_codecs d_codecs;
    cell_group d_group;
    payload_result d_result;
    bool d_failing = false;

    float d_power_ratio = 1;
    bool d_level_off = false;
    std::vector<cfloat> d_means;
    std::vector<float> d_shares;
    float d_share = 1;
    tone_row d_soft;
    point_spacing d_no_spacing;

    point_row d_slot; //!< the data points of each symbol, at gain 1
    point_row d_word; //!< one lane of several
    byte_vector d_bytes;
    std::vector<tone_row> d_references;
};

} // namespace gr::dmtfft
