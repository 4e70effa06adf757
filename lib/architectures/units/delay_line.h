// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/architectures.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

namespace gr::dmtfft {

//! A shift register: what push() takes, front() shows `length` clocks later.
template <typename T>
class delay_line
{
public:
    //! The length is at least 1.
    explicit delay_line(std::size_t length, const T& fill = {}) : d_cells(length, fill) {}

    const T& front() const { return d_cells[d_next]; }

    void push(const T& value)
    {
        d_cells[d_next] = value;
        d_next = d_next + 1 == d_cells.size() ? 0 : d_next + 1;
    }

    T shift(const T& value)
    {
        const T oldest = front();
        push(value);
        return oldest;
    }

    //! shift() for many clocks at once, in place.
    void shift_all(std::span<T> values)
    {
        static_assert(std::is_trivially_copyable_v<T>);
        std::array<std::byte, spare_words * sizeof(T)> spare;
        const std::size_t length = d_cells.size();
        if (length <= spare_words && length <= values.size()) {
            // The whole content leaves, and the last of the values take its place.
            std::memcpy(spare.data(), &values[values.size() - length], length * sizeof(T));
            std::copy_backward(values.begin(), values.end() - length, values.end());
            std::rotate_copy(
                d_cells.begin(), d_cells.begin() + d_next, d_cells.end(), values.begin());
            std::memcpy(static_cast<void*>(d_cells.data()), spare.data(), length * sizeof(T));
            d_next = 0;
            return;
        }
        while (!values.empty()) {
            const std::size_t run = std::min({ values.size(), length - d_next, spare_words });
            std::memcpy(spare.data(), values.data(), run * sizeof(T));
            std::copy_n(&d_cells[d_next], run, values.begin());
            std::memcpy(static_cast<void*>(&d_cells[d_next]), spare.data(), run * sizeof(T));
            d_next = d_next + run == length ? 0 : d_next + run;
            values = values.subspan(run);
        }
    }

    void clear(const T& fill = {}) { std::fill(d_cells.begin(), d_cells.end(), fill); }
    std::size_t words() const { return d_cells.size(); }

private:
    static constexpr std::size_t spare_words = 256;

    std::vector<T> d_cells;
    std::size_t d_next = 0;
};

/*!
 * The same delay from a single-port RAM of length / 2 - 1 double words (He and Torkelson, Fig. 8).
 * It is written on even clocks and read on odd ones, through a double register on each side.
 */
template <typename T>
class single_port_delay_line
{
public:
    static bool fits(std::size_t length) { return length >= 4 && length % 2 == 0; }

    explicit single_port_delay_line(std::size_t length) : d_ram(length / 2 - 1) {}

    const T& front() const { return d_read[d_phase]; }

    void push(const T& value)
    {
        if (d_phase == 0) {
            d_ram.push(d_written);
        } else {
            d_read = d_ram.front();
        }
        d_written[d_phase] = value;
        d_phase ^= 1U;
    }

    void shift_all(std::span<T> values)
    {
        for (T& value : values) {
            push(std::exchange(value, front()));
        }
    }

private:
    delay_line<std::array<T, 2>> d_ram;
    std::array<T, 2> d_written{};
    std::array<T, 2> d_read{};
    unsigned d_phase = 0;
};

//! Adds a memory of complex words, `bits` to each component.
inline void count_memory(hardware_cost& cost, std::size_t words, int bits)
{
    cost.memory_words += static_cast<std::int64_t>(words);
    cost.memory_bits += static_cast<std::int64_t>(words) * 2 * bits;
}

} // namespace gr::dmtfft
