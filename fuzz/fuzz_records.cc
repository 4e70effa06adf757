// SPDX-License-Identifier: GPL-3.0-or-later
// A libFuzzer target for cells of both signal versions, from their records to the files. It gives
// each cell its CRC, as a hostile sender would.
#include "link/files/qa_cells.h"

// The input is a row of cells, each after a byte of flags and a byte of length.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    using namespace gr::dmtfft;
    constexpr unsigned version_1 = 1;
    constexpr unsigned restarts = 2;
    constexpr unsigned follows_damage = 4;
    constexpr unsigned releases = 8;

    cells::station end;
    for (byte_view input(data, size); !input.empty();) {
        const auto flags = take_field(input, 1);
        const std::size_t length = take_field(input, 1);
        const byte_view cell = input.first(std::min(length, input.size()));
        input = input.subspan(cell.size());

        cells::frame frame{ { (flags & version_1) != 0 ? 1 : 2 },
                            byte_vector((flags & follows_damage) != 0 ? version_1_cell_bytes : 0),
                            (flags & restarts) != 0 };
        frame.payload.insert(frame.payload.end(), cell.begin(), cell.end());
        put_field(frame.payload, crc_of(cell), crc_bytes);
        end.hear(frame);
        if (const auto file = end.files.first_begun(); file && (flags & releases) != 0) {
            end.files.release(*file, end.files.summary(*file).whole_bytes);
        }
    }
    end.files.finish();

    for (std::size_t file = 0; file < end.files.count(); ++file) {
        const file_summary summary = end.files.summary(file);
        std::uint64_t held = 0;
        for (const byte_range range : end.files.held(file)) {
            held += range.size();
            if (range.stop > summary.size.value_or(range.stop)) {
                std::abort();
            }
        }
        if (held != summary.received_bytes || (summary.intact && held != summary.size)) {
            std::abort();
        }
    }
    return 0;
}
