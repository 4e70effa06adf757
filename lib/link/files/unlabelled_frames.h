// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/files/file_list.h"
#include "link/inbox.h"

#include <list>

namespace gr::dmtfft {

/*!
 * Finds the file of bytes that do not name it: in version 1, only a frame's first cell does, and
 * the first release's pipes have no name at all.
 *
 * A frame that has lost that cell is a stray. It joins a file at once if it lies between two of
 * that file's frames. Otherwise it waits, as do bytes that contradict a file, for a file whose CRC
 * proves that they belong. When the signal ends, the rest go to the file of the nearest frame, or
 * become a file of their own.
 */
class unlabelled_frames
{
public:
    unlabelled_frames(spool& store, file_list& files) : d_store(store), d_files(files) {}

    void take(const record_batch& frame);
    void finish();

private:
    //! A place in a stream, and the count of cells up to it.
    struct mark {
        std::uint64_t offset = 0;
        std::uint64_t cell = 0;
    };
    struct stray {
        sparse_bytes bytes;
        mark first{};
        mark last{};
        std::uint64_t transmission = 0;
        received_file* guess = nullptr;
        bool follows_guess = false; //!< with no more between them than damaged cells
    };
    using pieces = std::span<const record>;

    static bool adjacent(mark before, mark after, const received_file& file);

    void break_off();
    bool closes_pipe(const record& info, pieces parts) const;
    received_file& take_announced(const record& info, pieces parts);
    received_file& take_piped(const record* info, pieces parts);
    void take_stray(pieces parts);
    void place_open_strays(received_file& file, std::optional<mark> next);
    mark start_of(const record& part) const;
    mark end_of(const record& part) const;
    bool complete_from_strays(received_file& file);
    void try_to_complete(received_file& file);

    spool& d_store;
    file_list& d_files;
    std::uint64_t d_cells = 0;
    std::uint64_t d_transmission = 0;
    received_file* d_file = nullptr; //!< of the last frame that named one
    received_file* d_pipe = nullptr; //!< the same, if it is a pipe that has not ended
    std::optional<mark> d_reached;   //!< where d_file's bytes, and strays that follow them, stop
    std::list<stray> d_strays;
    std::size_t d_open = 0;     //!< how many of the last strays have had no named frame since
    stray* d_dissent = nullptr; //!< takes what contradicts d_file while frame after frame does
    std::map<const received_file*, int> d_failures;
};

} // namespace gr::dmtfft
