// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/files/file_list.h"

#include <utility>

namespace gr::dmtfft {

received_file& file_list::add_file(const file_identity& identity)
{
    received_file& file = d_files.emplace_back(d_store, !identity.size);
    if (identity.size) {
        file.set_end(*identity.size,
                     identity.is_unique() ? std::optional(identity.id) : std::nullopt);
    }
    d_by_identity[identity].push_back(&file);
    return file;
}

received_file& file_list::current(const file_identity& identity)
{
    const auto found = d_by_identity.find(identity);
    return found == d_by_identity.end() ? add_file(identity) : *found->second.back();
}

//! Makes current the latest file of this identity that passes the test, or else a new one.
template <typename Test>
received_file& file_list::first_that(const file_identity& identity, const Test& accepts)
{
    received_file& before = current(identity);
    if (accepts(before)) {
        return before;
    }
    constexpr std::ptrdiff_t most_compared = 8; // keeps the time linear in a forged signal
    auto& files = d_by_identity[identity];
    const auto oldest = files.rbegin() + std::min(std::ssize(files), most_compared);
    const auto found =
        std::find_if(files.rbegin() + 1, oldest, [&](auto* file) { return accepts(*file); });
    if (found != oldest) {
        std::rotate(files.rbegin(), found, found + 1);
    } else {
        add_file(identity);
    }
    // Up to here the two were alike.
    received_file& file = *files.back();
    const auto admitted = [&](auto offset, auto bytes) { return file.admits(offset, bytes); };
    const auto shared = [&](byte_range range) {
        return before.bytes().all_pieces(admitted, range);
    };
    if (d_heard_file == &before && std::ranges::all_of(d_heard, shared)) {
        for (const byte_range range : d_heard) {
            file.add(before.bytes(), range);
        }
        d_heard_file = &file;
    }
    return file;
}

received_file& file_list::add(const file_identity& identity, std::uint64_t offset, byte_view bytes)
{
    const std::uint64_t stop = offset + bytes.size();
    if (stop > identity.size.value_or(stop)) {
        received_file& file = current(identity);
        file.add(offset, bytes); // which counts them as refused
        return file;
    }
    if (!d_heard.empty() && offset < d_heard.back().stop) {
        d_heard.clear();
    }
    received_file& file = first_that(
        identity, [&](const received_file& other) { return other.admits(offset, bytes); });
    file.add(offset, bytes);

    if (std::exchange(d_heard_file, &file) != &file) {
        d_heard.clear();
    }
    if (d_heard.empty() || d_heard.back().stop != offset) {
        d_heard.push_back({ offset });
    }
    d_heard.back().stop = stop;
    return file;
}

void file_list::set_end(const file_identity& identity,
                        std::uint64_t size,
                        std::optional<std::uint32_t> crc)
{
    if (!d_heard.empty() && size < d_heard.back().stop) {
        d_heard.clear();
    }
    first_that(identity, [&](const received_file& other) {
        return other.may_end(size, crc);
    }).set_end(size, crc);
}

void file_list::restart()
{
    d_heard.clear();
    // Those with the id 0 come first.
    d_by_identity.erase(d_by_identity.lower_bound({ 0, 1 }), d_by_identity.lower_bound({ 1, {} }));
}

} // namespace gr::dmtfft
