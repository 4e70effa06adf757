// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/files/qa_cells.h"

#include <boost/test/unit_test.hpp>

namespace gr::dmtfft::cells {
namespace {

//! The bytes that had arrived when the file became intact, over its length; 0 if it never did.
//! `is_lost` is given each cell's place in the transmission, from 0 to 1.
template <typename Rule>
double share_needed(const byte_vector& data, double repeat, std::size_t cell_bytes, Rule is_lost)
{
    auto frames =
        frames_of(named(data, true), with_parity(data, repeat), { 2, cell_bytes, cell_bytes });
    station end;
    std::size_t arrived = 0;
    for (std::size_t i = 0; i < frames.size(); ++i) {
        if (is_lost(static_cast<double>(i) / static_cast<double>(frames.size()))) {
            continue;
        }
        std::vector<record> records;
        read_records(frames[i].payload, 2, records);
        for (const record& entry : records) {
            arrived += entry.bytes.size();
        }
        end.hear(frames[i]);
        if (end.files.summary(0).intact) {
            BOOST_TEST((end.bytes_of(0) == data));
            return static_cast<double>(arrived) / static_cast<double>(data.size());
        }
    }
    return 0;
}

void expect_share(double share, double most)
{
    BOOST_TEST_MESSAGE("needed " << share);
    BOOST_TEST(share >= 1);
    BOOST_TEST(share <= most);
}

} // namespace

BOOST_AUTO_TEST_SUITE(parity)

BOOST_AUTO_TEST_CASE(cells_lost_at_random)
{
    std::mt19937 random(1);
    for (const std::size_t cell_bytes : { 500, 2000, 16384 }) {
        for (const unsigned percent : { 3, 10 }) {
            expect_share(share_needed(content(1'500'000),
                                      1.5,
                                      cell_bytes,
                                      [&](double) { return random() % 100 < percent; }),
                         1.08);
        }
    }
    expect_share(share_needed(content(30'000), 1.5, 30, [&](double) { return random() % 10 == 0; }),
                 1.08);
}

BOOST_AUTO_TEST_CASE(a_tenth_lost_in_fades_of_any_period)
{
    // The last is a row of the file, which without the rows' turns would hit the same blocks.
    const byte_vector data = content(1'500'000);
    for (const double fades : { 1.0, 7.0, 60.0, 1.5 * parity_layout(data.size()).file_rows() }) {
        expect_share(
            share_needed(
                data, 1.5, 300, [&](double place) { return std::fmod(place * fades, 1) < 0.1; }),
            1.08);
    }
}

BOOST_AUTO_TEST_CASE(parity_alone_gives_a_file_of_any_length)
{
    for (const std::size_t size : { 1, 2, 63, 64, 65, 1000, 32'769, 300'001 }) {
        const double share =
            share_needed(content(size), size < 2000 ? 6000.0 / size : 4, 100, [](double place) {
                return place < 0.6;
            });
        expect_share(share, size < 2000 ? 1 + 300.0 / size : 1.08);
    }
}

BOOST_AUTO_TEST_CASE(a_file_of_several_stripes)
{
    const byte_vector data = content(17'000'001);
    BOOST_TEST(parity_layout(data.size()).first_row_of(2) == 0);
    expect_share(
        share_needed(data, 1.15, 4000, [](double place) { return std::fmod(place * 5, 1) < 0.05; }),
        1.08);
}

BOOST_AUTO_TEST_CASE(a_stripe_is_at_most_8_mib)
{
    for (std::uint64_t size = 1; size < record_offsets; size += size / 3 + 1) {
        const parity_layout layout(size);
        BOOST_TEST(layout.file_rows() * layout.row_bytes() <= 8 << 20);
    }
}

BOOST_AUTO_TEST_CASE(too_little_parity_adds_nothing_wrong)
{
    const byte_vector data = content(200'000);
    auto frames = frames_of(named(data, true), with_parity(data, 1.1), { 2, 60, 60 });
    std::mt19937 random(1);
    std::erase_if(frames, [&](const frame&) { return random() % 100 < 8; });
    station end;
    end.hear(frames);
    end.files.finish();
    BOOST_TEST((!end.files.summary(0).complete && end.files.summary(0).recovered_bytes > 0));
    const byte_vector got = end.bytes_of(0);
    for (const byte_range range : end.files.held(0)) {
        BOOST_TEST(std::ranges::equal(byte_view(got).subspan(range.start, range.size()),
                                      byte_view(data).subspan(range.start, range.size())));
    }
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::dmtfft::cells
