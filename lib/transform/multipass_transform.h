// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/aligned_vector.h"
#include "transform/kernel_transform.h"
#include "transform/passes.h"
#include "transform/radices.h"

#include <vector>

namespace gr::dmtfft::kernel {

/*!
 * A complex transform of any size 2^a 3^b 5^c, from the passes in passes.h.
 *
 * If the first radix is no multiple of the vector width, each of its rows ends in unused lanes.
 * They go through the merges like the others, and one more pass drops them.
 */
class multipass_transform final : public simd_complex
{
public:
    //! The radices are those of choose_radices().
    multipass_transform(std::span<const std::size_t> radices, std::size_t size, direction dir);

    bool can_weigh() const override { return d_first.weighted && d_padded_input.empty(); }
    void run(weighting by, const cfloat* in, cfloat* out, std::size_t frames) override;
    cfloat* scratch() override { return d_scratch.data(); }

private:
    struct merge {
        merge_routines code;
        //! The length of a row before and after.
        std::size_t columns, length;
        aligned_vector<cfloat> twiddles;

        merge_pass pass() const { return { columns, twiddles.data() }; }
    };

    bool has_gaps() const { return d_row_pitch != d_row_length; }
    std::size_t place_of(std::size_t row, std::size_t radix) const;
    std::vector<std::uint32_t> row_starts(std::span<const std::size_t> radices) const;
    aligned_vector<cfloat> twiddles(std::size_t radix, std::size_t columns) const;
    void merge_and_store(cfloat* rows, cfloat* out, std::size_t frames) const;

    direction d_dir;
    std::size_t d_width;
    //! The values in a row of the first pass, and the same with its unused lanes.
    std::size_t d_row_length, d_row_pitch;
    //! The input's columns, and the room that the rows made of them take.
    std::size_t d_columns, d_length;
    //! Short frames go through each pass together, which then need not wait for the one before.
    std::size_t d_group;
    first_routines d_first;
    std::vector<std::uint32_t> d_row_starts;
    //! For a frame with less than a vector of columns, beyond which the first pass would read.
    aligned_vector<cfloat> d_padded_input;
    aligned_vector<cfloat> d_scratch;
    //! The early merges finish d_piece values at a time, while those are in the L1 cache.
    std::vector<merge> d_early, d_late;
    std::size_t d_piece = values_in_cache;
    merge d_last{};
};

} // namespace gr::dmtfft::kernel
