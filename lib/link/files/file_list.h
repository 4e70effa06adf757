// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/files/received_file.h"

#include <deque>

namespace gr::dmtfft {

//! What a signal calls a file: its check and length, or a stream's label.
struct file_identity {
    std::uint32_t id = 0;
    std::optional<std::uint64_t> size; //!< none with a label

    //! Else the id is 0, which is none. A file of no bytes has just that check.
    bool is_unique() const { return id != 0 || size == 0; }
    // NOLINTNEXTLINE(modernize-use-nullptr): it takes the comparison's 0 for a pointer
    auto operator<=>(const file_identity&) const = default;
};

//! The files of a signal, in the order in which they were first heard. Two that share an identity
//! are told apart from the first byte in which they differ.
class file_list
{
public:
    explicit file_list(spool& store) : d_store(store) {}

    //! References stay valid.
    std::deque<received_file>& all() { return d_files; }
    const std::deque<received_file>& all() const { return d_files; }

    //! The file that was last heard under this identity, or a new one.
    received_file& current(const file_identity& identity);
    received_file& add_unidentified() { return d_files.emplace_back(d_store, false); }

    //! Bytes that are certain to have been sent under this identity. Returns the file that took
    //! them.
    received_file& add(const file_identity& identity, std::uint64_t offset, byte_view bytes);
    void
    set_end(const file_identity& identity, std::uint64_t size, std::optional<std::uint32_t> crc);
    //! A transmitter has started, so whatever has no unique identity is a new file from here on.
    void restart();

private:
    received_file& add_file(const file_identity& identity);
    template <typename Test>
    received_file& first_that(const file_identity& identity, const Test& accepts);

    spool& d_store;
    std::deque<received_file> d_files;
    std::map<file_identity, std::vector<received_file*>> d_by_identity; //!< the current one last

    //! What the transmission under way has brought, which would go with it to another file.
    const received_file* d_heard_file = nullptr;
    std::vector<byte_range> d_heard;
};

} // namespace gr::dmtfft
