// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/mapping/gray_codec.h"

#include "modem/mapping/gray_axis.h"

namespace gr::dmtfft {
namespace {

float level_value(int n, axis_layout axis)
{
    return axis.bits > 0 ? static_cast<float>(n) + 0.5F : 0;
}

float coordinate(cfloat point, int axis) { return axis == 0 ? point.real() : point.imag(); }

} // namespace

void gray_codec::set_loading(std::span<const int> bits, std::span<const float> gains)
{
    d_tones.assign(bits.size(), {});
    for (std::size_t row = 0; row < bits.size(); ++row) {
        if (bits[row] > 0) {
            const point_layout layout(bits[row], { .coded_bits = max_constellation_bits });
            d_tones[row] = { layout.axes, gains[row] / std::sqrt(layout.energy) };
        }
    }
}

void gray_codec::encode(const std::uint8_t* bytes,
                        std::size_t first_bit,
                        std::span<cfloat> points) const
{
    const auto read_level = [&](axis_layout axis) {
        int n = 0;
        for (int i = 0; i < axis.bits; ++i, ++first_bit) {
            const int bit = bytes[first_bit / 8] >> first_bit % 8 & 1;
            n = i == 0 ? -bit : 2 * n + ((n & 1) ^ bit);
        }
        return level_value(n, axis);
    };
    for (std::size_t row = 0; row < d_tones.size(); ++row) {
        const tone& each = d_tones[row];
        points[row] = cfloat{ read_level(each.axes[0]), read_level(each.axes[1]) } * each.spacing;
    }
}

void gray_codec::decode(std::span<const cfloat> points,
                        std::span<cfloat> nearest,
                        std::uint8_t* bytes,
                        std::size_t first_bit) const
{
    const auto write_level = [&](float value, axis_layout axis) {
        const float limit = static_cast<float>((1 << axis.bits) - 1) / 2;
        const auto n =
            static_cast<int>(std::floor(value > -limit ? std::min(value, limit) : -limit));
        const unsigned label = gray_label(n, axis);
        for (int bit = axis.bits - 1; bit >= 0; --bit, ++first_bit) {
            std::uint8_t& byte = bytes[first_bit / 8];
            byte = (byte & ((1U << first_bit % 8) - 1)) | (label >> bit & 1) << first_bit % 8;
        }
        return level_value(n, axis);
    };
    for (std::size_t row = 0; row < d_tones.size(); ++row) {
        const tone& each = d_tones[row];
        const cfloat value = each.spacing > 0 ? points[row] / each.spacing : 0;
        nearest[row] = cfloat{ write_level(value.real(), each.axes[0]),
                               write_level(value.imag(), each.axes[1]) } *
                       each.spacing;
    }
}

void gray_codec::soft_bits(std::span<const cfloat> points,
                           std::span<const float> snr,
                           float* ratios) const
{
    // Far beyond what any decoder tells from certainty, and finite however it is scaled.
    constexpr double largest_ratio = 1e6;
    for (std::size_t row = 0; row < d_tones.size(); ++row) {
        const tone& each = d_tones[row];
        const bool usable =
            each.spacing > 0 && snr[row] > 0 && std::isfinite(std::norm(points[row]));
        const double precision = usable ? 2.0 * snr[row] * each.spacing * each.spacing : 0;
        for (const int axis : { 0, 1 }) {
            const double value = usable ? coordinate(points[row], axis) / each.spacing : 0;
            for_each_soft_bit(value, each.axes[axis], false, [&](double ratio) {
                *ratios++ = static_cast<float>(
                    std::clamp(ratio * precision, -largest_ratio, largest_ratio));
            });
        }
    }
}

} // namespace gr::dmtfft
