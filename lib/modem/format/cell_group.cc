// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/cell_group.h"

#include <algorithm>

namespace gr::dmtfft {

void cell_group::start(const shape& group)
{
    d_shape = group;
    d_good.clear();
    d_delivered = 0;
}

std::size_t cell_group::cells() const
{
    const std::size_t left = (d_shape.payload_bytes + d_shape.cell_bytes - 1) / d_shape.cell_bytes;
    return std::min({ left, d_shape.data_words, d_good.size() });
}

std::span<std::uint8_t> cell_group::word(std::size_t index)
{
    return std::span(d_words).subspan(index * d_shape.cell_bytes, d_shape.cell_bytes);
}

byte_view cell_group::cell(std::size_t index)
{
    return word(index).first(
        std::min(d_shape.cell_bytes, d_shape.payload_bytes - index * d_shape.cell_bytes));
}

bool cell_group::add(byte_view bytes, payload_sink& sink, payload_result& result)
{
    const std::size_t index = d_good.size();
    d_words.resize(std::max(d_words.size(), (index + 1) * d_shape.cell_bytes));
    std::copy_n(bytes.begin(), std::min(bytes.size(), d_shape.cell_bytes), word(index).begin());
    d_good.push_back(true);
    d_good[index] = index >= cells() || crc_matches(cell(index));
    while (d_delivered < cells() && d_good[d_delivered]) {
        deliver(sink, result);
    }
    return d_good[index];
}

bool cell_group::restore(std::size_t index)
{
    const std::size_t step = d_shape.parity_words;
    if (step == 0 || d_good.size() < d_shape.data_words + step) {
        return false;
    }
    // A CRC is affine, so the sum of several wrong words could pass it.
    for (std::size_t other = index % step; other < cells(); other += step) {
        if (other != index && !d_good[other]) {
            return false;
        }
    }
    const auto lost = word(index);
    std::ranges::fill(lost, 0);
    for (std::size_t other = index % step; other < d_good.size(); other += step) {
        if (other != index) {
            std::ranges::transform(word(other), lost, lost.begin(), std::bit_xor{});
        }
    }
    return crc_matches(cell(index));
}

void cell_group::deliver(payload_sink& sink, payload_result& result)
{
    ++result.intact_cells;
    sink.on_cells(cell(d_delivered++));
}

void cell_group::finish(payload_sink& sink, payload_result& result)
{
    while (d_delivered < cells()) {
        if (d_good[d_delivered]) {
            deliver(sink, result);
        } else if (restore(d_delivered)) {
            result.counts.corrected_bytes += std::ssize(cell(d_delivered));
            deliver(sink, result);
        } else {
            ++result.counts.uncorrectable_codewords;
            result.intact = false;
            sink.on_damaged_cell(cell(d_delivered++));
        }
    }
}

} // namespace gr::dmtfft
