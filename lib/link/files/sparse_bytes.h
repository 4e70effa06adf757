// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/files/spool.h"

#include <algorithm>
#include <limits>

namespace gr::dmtfft {

//! [start, stop)
struct byte_range {
    std::uint64_t start = 0;
    std::uint64_t stop = std::numeric_limits<std::uint64_t>::max();

    std::uint64_t size() const { return stop - start; }
    bool operator==(const byte_range&) const = default;
};

//! Bytes at scattered offsets. They lie in a spool, and memory holds one entry for each run of
//! them. A call takes the logarithm of that number of steps, and one for each run that it meets.
class sparse_bytes
{
public:
    explicit sparse_bytes(spool& store) : d_store(&store) {}

    std::uint64_t count() const { return d_count; }
    //! One past the last byte.
    std::uint64_t end() const { return d_runs.empty() ? 0 : d_runs.rbegin()->second.stop; }
    //! In ascending order, and none touches the next.
    std::vector<byte_range> held(byte_range within = {}) const;
    std::vector<byte_range> gaps(byte_range within) const;
    //! Where the run that holds this byte stops, or `offset` if there is none.
    std::uint64_t run_stop(std::uint64_t offset) const;

    //! Keeps those that fall into gaps, and returns how many.
    std::uint64_t fill(std::uint64_t offset, byte_view bytes);
    void erase(byte_range range);
    //! Leaves `out` as it is in the gaps.
    void read(std::uint64_t offset, std::span<std::uint8_t> out) const;
    //! Whether none of them differs from a byte that is held.
    bool agrees(std::uint64_t offset, byte_view bytes) const;

    //! Calls visit(offset, bytes) for what is held, in pieces, until it returns false. Returns
    //! whether it never did.
    template <typename Visitor>
    bool all_pieces(Visitor visit, byte_range within = {}) const
    {
        byte_vector piece;
        for (const byte_range range : held(within)) {
            for (std::uint64_t at = range.start; at < range.stop; at += piece.size()) {
                piece.resize(std::min(piece_bytes, range.stop - at));
                read(at, piece);
                if (!visit(at, byte_view(piece))) {
                    return false;
                }
            }
        }
        return true;
    }

    static constexpr std::uint64_t piece_bytes = 1 << 16;

private:
    struct run {
        std::uint64_t stop;
        std::uint64_t position; //!< in the spool
    };
    using run_map = std::map<std::uint64_t, run>;

    run_map::const_iterator first_beyond(std::uint64_t offset) const;

    spool* d_store;
    run_map d_runs; //!< by start
    std::uint64_t d_count = 0;
};

} // namespace gr::dmtfft
