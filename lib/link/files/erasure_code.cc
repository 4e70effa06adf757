// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/files/erasure_code.h"

#include <isa-l/erasure_code.h>

namespace gr::dmtfft {
namespace {

constexpr std::size_t table_bytes_per_weight = 32; // what ec_init_tables needs
constexpr std::size_t vector_bytes = 64;           // ISA-L takes shorter rows a byte at a time

//! Rows of GF(256) elements.
class byte_matrix
{
public:
    byte_matrix(std::size_t rows, std::size_t columns)
        : d_columns((columns + vector_bytes - 1) / vector_bytes * vector_bytes),
          d_bytes(rows * d_columns),
          d_rows(rows),
          d_tables(rows * table_bytes_per_weight)
    {
        for (std::size_t row = 0; row < rows; ++row) {
            d_rows[row] = &d_bytes[row * d_columns];
        }
    }

    std::span<std::uint8_t> operator[](std::size_t row) { return { d_rows[row], d_columns }; }
    void swap_rows(std::size_t a, std::size_t b) { std::swap(d_rows[a], d_rows[b]); }

    //! Adds weights[r] times `source` to the start of each row r. `source` is none of the rows.
    void add_multiples(std::span<std::uint8_t> weights, std::span<std::uint8_t> source)
    {
        const auto rows = static_cast<int>(d_rows.size());
        ec_init_tables(1, rows, weights.data(), d_tables.data());
        ec_encode_data_update(static_cast<int>(source.size()),
                              1,
                              rows,
                              0,
                              d_tables.data(),
                              source.data(),
                              d_rows.data());
    }

private:
    std::size_t d_columns;
    byte_vector d_bytes;
    std::vector<std::uint8_t*> d_rows;
    byte_vector d_tables;
};

//! The part of a run that lies inside the file.
byte_range inside(const parity_layout& layout, const parity_layout::run& run)
{
    return { std::min(run.offset, layout.file_bytes()),
             std::min(run.offset + run.blocks * layout.symbol_bytes(), layout.file_bytes()) };
}

//! Calls visit(offset in the file, bytes) for each part of a stripe that is laid out row by row.
template <typename Visitor>
void for_each_part(const parity_layout& layout,
                   std::uint64_t stripe,
                   std::span<std::uint8_t> rows,
                   const Visitor& visit)
{
    for (std::size_t row = 0; row < layout.file_rows(); ++row) {
        for (const auto& run : layout.file_runs(stripe, row)) {
            const byte_range range = inside(layout, run);
            if (range.size() > 0) {
                visit(range.start,
                      rows.subspan(row * layout.row_bytes() + run.block * layout.symbol_bytes(),
                                   range.size()));
            }
        }
    }
}

//! What is known of one block.
struct block_state {
    struct parity_symbol {
        std::uint64_t row;
        std::uint64_t offset;
    };

    //! With so many more equations than unknowns, one block in 256^5 is singular.
    static constexpr std::size_t spare_equations = 4;

    std::vector<std::size_t> lost_rows; //!< ascending
    std::vector<parity_symbol> parity;

    bool solvable() const { return !lost_rows.empty() && parity.size() >= lost_rows.size(); }
};

void find_losses(const parity_layout& layout,
                 const sparse_bytes& file,
                 std::uint64_t stripe,
                 std::span<block_state> blocks)
{
    const std::size_t size = layout.symbol_bytes();
    for (std::size_t row = 0; row < layout.file_rows(); ++row) {
        for (const auto& run : layout.file_runs(stripe, row)) {
            for (const byte_range gap : file.gaps(inside(layout, run))) {
                for (auto at = gap.start / size * size; at < gap.stop; at += size) {
                    auto& lost = blocks[run.block + (at - run.offset) / size].lost_rows;
                    if (lost.empty() || lost.back() != row) {
                        lost.push_back(row);
                    }
                }
            }
        }
    }
}

void find_parity(const parity_layout& layout,
                 const sparse_bytes& parity,
                 std::uint64_t tile,
                 std::span<block_state> blocks)
{
    const std::size_t size = layout.symbol_bytes();
    for (std::size_t row = 0; row < parity_layout::tile_rows; ++row) {
        for (const auto& run : layout.parity_runs(tile, row)) {
            for (const byte_range held :
                 parity.held({ run.offset, run.offset + run.blocks * size })) {
                for (auto at = (held.start + size - 1) / size * size; at + size <= held.stop;
                     at += size) {
                    block_state& block = blocks[run.block + (at - run.offset) / size];
                    if (block.parity.size() <
                        block.lost_rows.size() + block_state::spare_equations) {
                        block.parity.push_back({ layout.first_row_of(tile) + row, at });
                    }
                }
            }
        }
    }
}

//! Gauss-Jordan elimination of the columns from `first` on, one for each unknown. Row i then starts
//! with unknown i. Returns false if they are singular.
bool eliminate(byte_matrix& system, std::size_t equations, std::size_t first, std::size_t unknowns)
{
    byte_vector weights(equations);
    byte_vector pivot_row;
    // From the last column back, so that the part of the rows that is left keeps its start.
    for (std::size_t done = 0; done < unknowns; ++done) {
        const std::size_t column = first + unknowns - 1 - done;
        std::size_t pivot = done;
        while (pivot < equations && system[pivot][column] == 0) {
            ++pivot;
        }
        if (pivot == equations) {
            return false;
        }
        system.swap_rows(done, pivot);
        const std::uint8_t inverse = gf_inv(system[done][column]);
        for (std::size_t row = 0; row < equations; ++row) {
            weights[row] = gf_mul(system[row][column], inverse);
        }
        weights[done] = inverse ^ 1; // x + (1/p + 1) x = x/p
        const auto live = system[done].first((column / vector_bytes + 1) * vector_bytes);
        pivot_row.assign(live.begin(), live.end());
        system.add_multiples(weights, pivot_row);
    }
    for (std::size_t row = 0; row < unknowns / 2; ++row) {
        system.swap_rows(row, unknowns - 1 - row);
    }
    return true;
}

//! Puts the block's lost symbols into the stripe, where its first is at the start of `stripe`.
bool solve(const parity_layout& layout,
           const block_state& block,
           const sparse_bytes& parity,
           std::span<std::uint8_t> stripe)
{
    const std::size_t size = layout.symbol_bytes();
    const std::size_t equations = block.parity.size();
    const std::size_t unknowns = block.lost_rows.size();
    const auto symbol = [&](std::size_t row) {
        return stripe.subspan(row * layout.row_bytes(), size);
    };

    // Each row: a parity symbol less what the known symbols gave it, then the lost ones' weights.
    byte_matrix system(equations, size + unknowns);
    for (std::size_t i = 0; i < equations; ++i) {
        parity.read(block.parity[i].offset, system[i].first(size));
    }
    byte_vector weights(equations);
    byte_vector known(std::max(size, vector_bytes));
    std::size_t lost = 0;
    for (std::size_t row = 0; row < layout.file_rows(); ++row) {
        std::ranges::transform(block.parity, weights.begin(), [row](const auto& equation) {
            return parity_layout::coefficient(equation.row, row);
        });
        if (lost < unknowns && block.lost_rows[lost] == row) {
            for (std::size_t i = 0; i < equations; ++i) {
                system[i][size + lost] = weights[i];
            }
            ++lost;
        } else {
            std::ranges::copy(symbol(row), known.begin());
            system.add_multiples(weights, known);
        }
    }
    if (!eliminate(system, equations, size, unknowns)) {
        return false;
    }
    for (std::size_t i = 0; i < unknowns; ++i) {
        std::ranges::copy(system[i].first(size), symbol(block.lost_rows[i]).begin());
    }
    return true;
}

void recover_stripe(const parity_layout& layout,
                    const sparse_bytes& file,
                    const sparse_bytes& parity,
                    std::span<const std::uint64_t> tiles,
                    const file_writer& write)
{
    const std::uint64_t stripe = layout.stripe_of(tiles.front());
    std::vector<block_state> blocks(layout.stripe_blocks());
    find_losses(layout, file, stripe, blocks);
    for (const std::uint64_t tile : tiles) {
        find_parity(layout, parity, tile, blocks);
    }
    if (std::ranges::none_of(blocks, &block_state::solvable)) {
        return;
    }
    byte_vector rows(layout.file_rows() * layout.row_bytes());
    for_each_part(layout, stripe, rows, [&](auto offset, auto part) { file.read(offset, part); });
    const std::size_t size = layout.symbol_bytes();
    std::vector<bool> whole;
    for (const block_state& block : blocks) {
        const auto own = std::span(rows).subspan(whole.size() * size);
        whole.push_back(block.solvable() ? solve(layout, block, parity, own)
                                         : block.lost_rows.empty());
    }
    for_each_part(layout, stripe, rows, [&](std::uint64_t offset, byte_view part) {
        const auto first = whole.begin() + (part.data() - rows.data()) % layout.row_bytes() / size;
        const auto last = first + static_cast<std::ptrdiff_t>((part.size() + size - 1) / size);
        for (auto low = std::find(first, last, true); low != last;) {
            const auto high = std::find(low, last, false);
            const byte_view rest = part.subspan((low - first) * size);
            write(offset + (low - first) * size,
                  rest.first(std::min(rest.size(), (high - low) * size)));
            low = std::find(high, last, true);
        }
    });
}

} // namespace

parity_encoder::parity_encoder(std::uint64_t file_bytes, file_reader read)
    : d_layout(file_bytes),
      d_read(std::move(read)),
      d_tile(d_layout.tile_bytes()),
      d_given(d_tile.size())
{
}

parity_encoder::parity_encoder(std::uint64_t file_bytes, int descriptor)
    : parity_encoder(file_bytes, std::bind_front(read_at, descriptor))
{
}

void parity_encoder::generate(std::span<std::uint8_t> out)
{
    while (!out.empty()) {
        if (d_given == d_tile.size()) {
            make_tile();
        }
        const std::size_t count = std::min(out.size(), d_tile.size() - d_given);
        std::copy_n(&d_tile[d_given], count, out.begin());
        d_given += count;
        out = out.subspan(count);
    }
}

void parity_encoder::make_tile()
{
    const std::uint64_t tile = d_next_tile;
    const std::size_t width = d_layout.row_bytes();
    if (const std::uint64_t stripe = d_layout.stripe_of(tile); d_loaded != stripe) {
        d_loaded.reset();
        d_stripe.assign(d_layout.file_rows() * width, 0);
        for_each_part(d_layout, stripe, d_stripe, d_read);
        d_loaded = stripe;
    }
    byte_matrix sums(parity_layout::tile_rows, width);
    std::array<std::uint8_t, parity_layout::tile_rows> weights{};
    for (std::size_t row = 0; row < d_layout.file_rows(); ++row) {
        for (std::size_t i = 0; i < weights.size(); ++i) {
            weights[i] = parity_layout::coefficient(d_layout.first_row_of(tile) + i, row);
        }
        sums.add_multiples(weights, std::span(d_stripe).subspan(row * width, width));
    }
    const std::size_t size = d_layout.symbol_bytes();
    for (std::size_t i = 0; i < weights.size(); ++i) {
        for (const auto& run : d_layout.parity_runs(tile, i)) {
            std::ranges::copy(sums[i].subspan(run.block * size, run.blocks * size),
                              &d_tile[run.offset - tile * d_tile.size()]);
        }
    }
    ++d_next_tile;
    d_given = 0;
}

void recover_erasures(const parity_layout& layout,
                      const sparse_bytes& file,
                      const sparse_bytes& parity,
                      const file_writer& write)
{
    std::map<std::uint64_t, std::vector<std::uint64_t>> tiles_by_stripe;
    for (const byte_range held : parity.held()) {
        for (auto tile = held.start / layout.tile_bytes(); tile * layout.tile_bytes() < held.stop;
             ++tile) {
            auto& tiles = tiles_by_stripe[layout.stripe_of(tile)];
            if (tiles.empty() || tiles.back() != tile) {
                tiles.push_back(tile);
            }
        }
    }
    for (const auto& [stripe, tiles] : tiles_by_stripe) {
        recover_stripe(layout, file, parity, tiles, write);
    }
}

} // namespace gr::dmtfft
