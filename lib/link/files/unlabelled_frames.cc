// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/files/unlabelled_frames.h"

#include <ranges>
#include <utility>

namespace gr::dmtfft {
namespace {

// Each try reads the file, and has a chance of 2^-32 to pass a wrong one.
constexpr std::size_t most_strays_favoured = 16;
constexpr int most_failures_before_the_end = 4;

bool has_all(const received_file& file, const sparse_bytes& bytes)
{
    const std::uint64_t whole = file.summary().whole_bytes;
    return std::ranges::all_of(bytes.held({ .start = whole }),
                               [&](byte_range range) { return file.bytes().gaps(range).empty(); });
}

} // namespace

//! Whether the cells between the two can have held the bytes between them.
bool unlabelled_frames::adjacent(mark before, mark after, const received_file& file)
{
    const std::uint64_t wrap = after.offset < before.offset ? file.size().value_or(0) : 0;
    return after.offset + wrap - before.offset <= (after.cell - before.cell) * version_1_cell_bytes;
}

unlabelled_frames::mark unlabelled_frames::start_of(const record& part) const
{
    return { part.offset, d_cells + part.cell };
}

unlabelled_frames::mark unlabelled_frames::end_of(const record& part) const
{
    return { part.offset + part.bytes.size(), d_cells + part.cell + 1 };
}

void unlabelled_frames::break_off()
{
    ++d_transmission;
    d_file = d_pipe = nullptr;
    d_dissent = nullptr;
    d_reached.reset();
    d_open = 0;
}

void unlabelled_frames::take(const record_batch& frame)
{
    std::vector<record> parts;
    const record* info = nullptr;
    bool is_another = frame.restarted;
    for (const record& entry : frame.records) {
        if (entry.kind == record_kind::stream && entry.number == 0 && !entry.bytes.empty()) {
            parts.push_back(entry);
        } else if (entry.kind == record_kind::stream_info && entry.number == 0) {
            info = &entry;
        } else if (entry.kind == record_kind::stream || entry.kind == record_kind::file) {
            is_another = true;
        }
    }
    if (is_another) {
        break_off();
    }
    if (info != nullptr || !parts.empty()) {
        const bool has_first_cell = frame.records.front().cell == 0;
        if (info == nullptr && !has_first_cell) {
            take_stray(parts);
        } else {
            const bool announced =
                info == frame.records.data() && has_first_cell && !closes_pipe(*info, parts);
            received_file& file =
                announced ? take_announced(*info, parts) : take_piped(info, parts);
            d_file = &file;
            d_reached = parts.empty() ? std::nullopt : std::optional(end_of(parts.back()));
        }
        if (d_file != nullptr) {
            try_to_complete(*d_file);
        }
    }
    d_cells += frame.cells;
}

//! A pipe's end can be alone in a frame, and then looks like a file's announcement.
bool unlabelled_frames::closes_pipe(const record& info, pieces parts) const
{
    return d_pipe != nullptr && parts.empty() && d_pipe->may_end(info.offset, {});
}

received_file& unlabelled_frames::take_announced(const record& info, pieces parts)
{
    const file_identity identity{ info.word(), info.offset };
    received_file* file = &d_files.current(identity);
    place_open_strays(*file, parts.empty() ? std::nullopt : std::optional(start_of(parts.front())));
    d_pipe = nullptr;
    stray* dissent = std::exchange(d_dissent, nullptr);
    for (const record& part : parts) {
        // A joined recording can put one file's cells into another's frame, so in a conflict
        // either may be wrong, unless a CRC has spoken or none ever will.
        const bool decided = !file->crc() || (file->intact() && part.cell == 0);
        if (decided || file->bytes().agrees(part.offset, part.bytes)) {
            file = &d_files.add(identity, part.offset, part.bytes);
            continue;
        }
        if (dissent == nullptr || file != d_file ||
            !dissent->bytes.agrees(part.offset, part.bytes)) {
            dissent = &d_strays.emplace_back(
                stray{ .bytes = sparse_bytes(d_store), .transmission = d_transmission });
        }
        dissent->bytes.fill(part.offset, part.bytes);
        d_dissent = dissent;
        d_file = file;
    }
    return *file;
}

received_file& unlabelled_frames::take_piped(const record* info, pieces parts)
{
    // A pipe is sent once, so it steps back only where a recording repeats itself.
    const auto continues = [this](const record& part) {
        return part.offset >= d_pipe->end() ||
               (d_pipe->bytes().run_stop(part.offset) > part.offset &&
                d_pipe->admits(part.offset, part.bytes));
    };
    if (d_pipe == nullptr || !std::ranges::all_of(parts, continues) ||
        (info != nullptr && !d_pipe->may_end(info->offset, {}))) {
        d_pipe = &d_files.add_unidentified();
    }
    received_file& file = *d_pipe;
    d_dissent = nullptr;
    if (info != nullptr) {
        file.set_end(info->offset, info->word() != 0 ? std::optional(info->word()) : std::nullopt);
        d_pipe = nullptr;
    }
    place_open_strays(file, parts.empty() ? std::nullopt : std::optional(start_of(parts.front())));
    for (const record& part : parts) {
        file.add(part.offset, part.bytes);
    }
    return file;
}

void unlabelled_frames::take_stray(pieces parts)
{
    stray& frame = d_strays.emplace_back(stray{
        sparse_bytes(d_store), start_of(parts.front()), end_of(parts.back()), d_transmission });
    ++d_open;
    for (const record& part : parts) {
        frame.bytes.fill(part.offset, part.bytes);
    }
    if (d_file != nullptr && d_file->admits(frame.bytes)) {
        frame.guess = d_file;
        frame.follows_guess = d_reached && adjacent(*d_reached, frame.first, *d_file);
    }
    d_reached = frame.follows_guess ? std::optional(frame.last) : std::nullopt;
}

//! A frame of this file has come, whose bytes start at `next`.
void unlabelled_frames::place_open_strays(received_file& file, std::optional<mark> next)
{
    auto frame = d_strays.end();
    for (; d_open > 0; --d_open) {
        --frame;
        const bool admitted = file.admits(frame->bytes);
        const bool leads = admitted && next && adjacent(frame->last, *next, file);
        next = leads ? std::optional(frame->first) : std::nullopt;
        if (admitted && frame->guess == &file && (leads || frame->follows_guess)) {
            file.add(frame->bytes);
            frame->bytes.erase({});
            frame = d_strays.erase(frame);
        } else if (leads || (admitted && frame->guess == nullptr)) {
            frame->guess = &file;
        } else if (admitted && frame->guess != &file && !frame->follows_guess) {
            frame->guess = nullptr; // between two files, and next to neither
        }
    }
}

//! Returns false if they have all that it lacks, but no choice among them has its CRC.
bool unlabelled_frames::complete_from_strays(received_file& file)
{
    if (!file.crc() || file.intact()) {
        return true;
    }
    std::vector<const sparse_bytes*> layers; // the likeliest last
    for (const bool guessed : { false, true }) {
        for (const stray& frame : d_strays) {
            if ((frame.guess == &file) == guessed && file.fits(frame.bytes.end())) {
                layers.push_back(&frame.bytes);
            }
        }
    }
    if (layers.empty() || !file.completed_by(layers) || file.try_layers(layers, {}) ||
        file.try_layers({}, layers)) {
        return true;
    }
    std::vector<const sparse_bytes*> dissent;
    std::ranges::copy_if(
        layers, std::back_inserter(dissent), [&](auto* layer) { return !file.admits(*layer); });
    const auto favoured = [&](const sparse_bytes* layer) {
        return file.try_layers(layers, { &layer, 1 });
    };
    return std::any_of(dissent.begin(),
                       dissent.begin() + std::min(dissent.size(), most_strays_favoured),
                       favoured) ||
           std::any_of(layers.rbegin(),
                       layers.rbegin() + std::min(layers.size(), most_strays_favoured),
                       favoured);
}

void unlabelled_frames::try_to_complete(received_file& file)
{
    if (!d_strays.empty() && d_failures[&file] < most_failures_before_the_end) {
        d_failures[&file] += complete_from_strays(file) ? 0 : 1;
    }
}

void unlabelled_frames::finish()
{
    for (received_file& file : d_files.all()) {
        complete_from_strays(file);
    }
    received_file* own = nullptr;
    std::uint64_t own_transmission = 0;
    for (stray& frame : d_strays) {
        const auto holds = [&](const received_file& file) {
            return has_all(file, frame.bytes) && file.admits(frame.bytes);
        };
        if (std::ranges::none_of(d_files.all(), holds)) {
            if (frame.guess == nullptr || !frame.guess->admits(frame.bytes)) {
                if (own == nullptr || own_transmission != frame.transmission ||
                    !own->admits(frame.bytes)) {
                    own = &d_files.add_unidentified();
                    own_transmission = frame.transmission;
                }
                frame.guess = own;
            }
            frame.guess->add(frame.bytes);
        }
        frame.bytes.erase({});
    }
    d_strays.clear();
    break_off();
}

} // namespace gr::dmtfft
