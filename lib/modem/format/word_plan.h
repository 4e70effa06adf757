// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/frame_format.h"
#include "modem/format/tone_gains.h"
#include "modem/mapping/word_codec.h"

namespace gr::dmtfft {

/*!
 * Where the codewords of a version-2 payload lie. A word holds one cell.
 *
 * A slot is a run of whole symbols, so a word meets the whole band. It has one word, or several
 * lanes of interleaved tones if a symbol is longer than a word can be. After each group of data
 * slots come the header's parity slots.
 */
class word_plan
{
public:
    //! Data slots in a group for each parity slot: an overhead of under 5 %.
    static constexpr std::size_t slots_per_parity = 20;

    //! Allocates nothing while only the payload's length changes.
    void update(const loading_table& table, const frame_header& header);
    //! Counts the changes of all but the payload's length.
    std::size_t revision() const { return d_revision; }
    //! The table has changed.
    void invalidate() { d_bits.clear(); }

    //! The tones that carry data in a symbol, and the bits of each.
    std::span<const tone_run> runs(std::size_t symbol) const { return d_runs[symbol % d_period]; }
    std::span<const std::uint8_t> bits() const { return d_bits; }
    std::size_t lanes() const { return d_lanes; }
    size_histogram sizes(std::size_t lane, std::size_t symbols) const;
    //! Calls visit(place in the slot, place in the word) for each point of a lane's word.
    template <typename Visitor>
    void for_each_point(std::size_t lane, std::size_t symbols, Visitor visit) const
    {
        for (std::size_t m = 0, in_word = 0; m < symbols; ++m) {
            for (std::size_t i = lane; i < d_bits.size(); i += d_lanes) {
                visit(m * d_bits.size() + i, in_word++);
            }
        }
    }
    int coded_bits_per_symbol() const { return d_coded_bits; }

    std::size_t cell_bytes() const { return d_cell_bytes; }
    std::size_t cells() const { return (d_header.length + d_cell_bytes - 1) / d_cell_bytes; }
    std::size_t symbols() const;

    struct slot {
        std::size_t symbols;
        bool shortened;         //!< the last, with a code of its own
        std::size_t place;      //!< in its group
        std::size_t data_slots; //!< of that group; its parity follows them
        std::size_t first_cell; //!< of that group
    };
    slot slot_at(std::size_t index) const;
    std::size_t slots() const;
    //! The lowest rate at which the last cell fits a word of so many symbols; 0 if none does.
    int shortened_rate(std::size_t symbols) const;

private:
    void lay_out(const loading_table& table);
    std::size_t data_slots() const { return (cells() + d_lanes - 1) / d_lanes; }
    bool shortens() const { return d_header.parity_slots == 0 && d_lanes == 1; }

    frame_header d_header;
    std::size_t d_revision = 0;
    std::size_t d_period = 1;
    std::array<std::vector<tone_run>, pilot_grid::max_period> d_runs;
    std::vector<std::uint8_t> d_bits;
    std::vector<size_histogram> d_sizes; //!< of each lane in one symbol
    int d_coded_bits = 0;
    std::size_t d_lanes = 1;
    std::size_t d_cell_bytes = 0;
};

//! The codecs of a plan's words.
class word_codecs
{
public:
    word_codec& of(const word_plan& plan,
                   const frame_header& header,
                   const word_plan::slot& slot,
                   std::size_t lane);

private:
    struct entry {
        word_codec codec;
        std::tuple<std::size_t, std::size_t, int> made_for{}; //!< revision, symbols and rate
    };
    std::vector<entry> d_entries; //!< the shortened word's, then each lane's
    std::vector<std::uint8_t> d_bits;
};

} // namespace gr::dmtfft
