// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/coding/bytes.h"

#include <map>

namespace gr::dmtfft {

//! Fills `out` from a file. Throws std::system_error, or std::invalid_argument if it is too short.
void read_at(int descriptor, std::uint64_t position, std::span<std::uint8_t> out);

//! A scratch file that takes bytes in the order of their arrival, so that the room it needs does
//! not depend on the offsets that a signal claims. Failures throw std::system_error.
class spool
{
public:
    //! An empty file, open for reading and writing, which must stay open.
    explicit spool(int descriptor) : d_descriptor(descriptor) {}

    //! Returns where they went.
    std::uint64_t append(byte_view bytes);
    void read(std::uint64_t position, std::span<std::uint8_t> out) const;
    //! Gives [start, stop) back to the file system. Returns whether it can take them.
    bool release(std::uint64_t start, std::uint64_t stop);
    //! Grows with each append, and so tells which of two things came first.
    std::uint64_t end() const { return d_end; }

private:
    int d_descriptor;
    std::uint64_t d_end = 0;
    std::map<std::uint64_t, std::uint64_t> d_released; //!< start to stop; none touch
};

} // namespace gr::dmtfft
