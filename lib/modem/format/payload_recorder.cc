// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/payload_recorder.h"

#include "modem/mapping/gray_axis.h"

#include <utility>

namespace gr::dmtfft {
namespace {

//! `value` is in levels. A shaped axis repeats, so it has no outermost level.
unsigned nearest_axis_label(float value, axis_layout axis, bool shaped)
{
    const float limit = static_cast<float>((1 << (shaped ? 16 : axis.bits)) - 1) / 2;
    const float within = value > -limit ? std::min(value, limit) : -limit; // also for NaN
    return gray_label(static_cast<int>(std::floor(within)), axis);
}

} // namespace

void payload_recorder::start_frame(const frame_header& header, const loading_table& table)
{
    std::size_t cell_bytes = version_1_cell_bytes;
    if (header.codec == payload_code::ldpc) {
        d_plan.invalidate();
        d_plan.update(table, header);
        cell_bytes = d_plan.cell_bytes();
        d_layouts.clear();
        for (int bits = 1; bits <= max_constellation_bits; ++bits) {
            d_layouts.emplace_back(bits, header.code);
        }
    } else {
        d_dsl_codec.emplace(table.bits, table.gains);
        d_nearest.resize(table.bits.size());
        d_bits.resize(d_dsl_codec->bits_per_symbol() / 8 + 1 + constellation_codec::slack_bytes);
    }
    d_frames.push_back({ header, table, cell_bytes });
    d_open = true;
}

void payload_recorder::add_symbol(const frame_header& header,
                                  const loading_table& table,
                                  std::size_t index,
                                  std::span<const cfloat> points,
                                  std::span<const float> snr)
{
    if (index == 0) {
        start_frame(header, table);
    }
    recorded_frame& frame = d_frames.back();
    for (std::size_t row = 0; row < table.gains.size(); ++row) {
        frame.points.push_back(table.gains[row] > 0 ? points[row] / table.gains[row] : 0);
    }
    frame.labels.resize(frame.points.size());
    frame.label_bits.resize(frame.points.size());
    if (header.codec == payload_code::ldpc) {
        label_gray(index, snr);
    } else {
        label_dsl(points);
    }
}

void payload_recorder::label_gray(std::size_t index, std::span<const float> snr)
{
    recorded_frame& frame = d_frames.back();
    const std::size_t first = frame.points.size() - frame.table.bits.size();
    const std::uint8_t* bits = d_plan.bits().data();
    for (const tone_run run : d_plan.runs(index)) {
        for (std::size_t row = run.first; row < run.first + run.count; ++row) {
            const point_layout& layout = d_layouts[*bits++ - 1];
            cfloat levels = frame.points[first + row] * std::sqrt(layout.energy);
            if (layout.shaped && !snr.empty()) { // as the demapper scales it
                const float loaded_snr = snr[row] * frame.table.gains[row] * frame.table.gains[row];
                levels *= loaded_snr / (loaded_snr + 1);
            }
            frame.labels[first + row] =
                nearest_axis_label(levels.real(), layout.axes[0], layout.shaped)
                    << layout.axes[1].coded |
                nearest_axis_label(levels.imag(), layout.axes[1], layout.shaped);
            frame.label_bits[first + row] = layout.coded_bits();
        }
    }
}

void payload_recorder::label_dsl(std::span<const cfloat> points)
{
    recorded_frame& frame = d_frames.back();
    d_dsl_codec->decode(points, d_nearest, d_bits.data(), 0);
    std::size_t place = frame.points.size() - frame.table.bits.size();
    std::size_t bit = 0;
    for (const int bits : frame.table.bits) {
        const std::uint8_t* bytes = &d_bits[bit / 8];
        const unsigned window = bytes[0] | bytes[1] << 8 | bytes[2] << 16;
        frame.labels[place] = window >> bit % 8 & ((1U << bits) - 1);
        frame.label_bits[place++] = bits;
        bit += bits;
    }
}

void payload_recorder::add_cells(byte_view cells)
{
    if (d_open) {
        byte_vector& payload = d_frames.back().payload;
        payload.insert(payload.end(), cells.begin(), cells.end());
    }
}

void payload_recorder::end_frame(bool real)
{
    if (std::exchange(d_open, false) && !real) {
        d_frames.pop_back();
    }
}

std::vector<recorded_frame> payload_recorder::take_frames()
{
    d_open = false;
    return std::exchange(d_frames, {});
}

} // namespace gr::dmtfft
