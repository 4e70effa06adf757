// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/files/parity_layout.h"
#include "link/files/sparse_bytes.h"

#include <gnuradio/dmtfft/api.h>

#include <functional>
#include <optional>

namespace gr::dmtfft {

//! Fills its second argument from an offset of the file.
using file_reader = std::function<void(std::uint64_t, std::span<std::uint8_t>)>;
using file_writer = std::function<void(std::uint64_t, byte_view)>;

//! Makes a file's parity, without end. It holds one stripe: at most 8 MiB.
class DMTFFT_API parity_encoder
{
public:
    parity_encoder(std::uint64_t file_bytes, file_reader read);
    //! The file must stay open.
    parity_encoder(std::uint64_t file_bytes, int descriptor);

    //! The next bytes.
    void generate(std::span<std::uint8_t> out);

private:
    void make_tile();

    parity_layout d_layout;
    file_reader d_read;
    std::optional<std::uint64_t> d_loaded; //!< which stripe
    byte_vector d_stripe;
    std::uint64_t d_next_tile = 0;
    byte_vector d_tile;
    std::size_t d_given = 0;
};

//! Writes what `file` lacks of each block that has enough parity. `write` may add to `file`.
void recover_erasures(const parity_layout& layout,
                      const sparse_bytes& file,
                      const sparse_bytes& parity,
                      const file_writer& write);

} // namespace gr::dmtfft
