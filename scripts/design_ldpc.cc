// SPDX-License-Identifier: GPL-3.0-or-later
// Designs the LDPC base graphs and their shifts; scripts/design-ldpc runs it.
//
// A graph starts at random and is annealed for its mean decoding threshold over the rates that it
// serves. Thresholds come from density evolution in the reciprocal channel approximation (Chung,
// "On the construction of some capacity-approaching coding schemes"), with the decoder's schedule
// and a limited number of iterations. The shifts then break the most harmful cycles.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <map>
#include <random>
#include <vector>

namespace {

struct brief {
    const char* name;
    int message_columns;
    int punctured_columns;
    int core_rows;
    double highest_rate;
    double lowest_rate;
    int iterations;        //!< in which density evolution must finish
    double edge_cost_db;   //!< what one more edge for each coded bit must gain
    double harmless_floor; //!< of error_floor()
    int least_lifting;     //!< from which the shifts are tuned
    int steps;             //!< of annealing
    unsigned seed;
};

constexpr std::array briefs{
    brief{ "short_low_rate", 6, 1, 4, 0.64, 0.2, 12, 0.03, 1e-11, 8, 10000, 1 },
    brief{ "short_high_rate", 20, 0, 4, 0.83, 0.64, 10, 0.03, 1e-13, 6, 8000, 1 },
    brief{ "low_rate", 12, 2, 6, 0.60, 0.2, 25, 0.015, 1e-19, 32, 80000, 1 },
    brief{ "middle_rate", 24, 2, 6, 0.84, 0.6, 22, 0.02, 1e-18, 20, 60000, 1 },
    brief{ "high_rate", 72, 1, 5, 0.94, 0.84, 18, 0.03, 1e-14, 15, 15000, 1 },
};

// The standard distributions differ between libraries; the generator itself does not.
struct dice {
    std::mt19937 generator;
    int below(int count) { return static_cast<int>(generator() % count); }
    double fraction() { return (static_cast<double>(generator()) + 0.5) / 0x1p32; }
};

template <typename Predicate>
double bisect(double low, double high, int steps, Predicate high_enough)
{
    for (; steps > 0; --steps) {
        const double middle = (low + high) / 2;
        (high_enough(middle) ? high : low) = middle;
    }
    return high;
}

// ---- Density evolution. A message is Gaussian, and is stated by its mean log-likelihood ratio.

//! One less the mutual information.
double equivocation(double mean)
{
    double sum = 0;
    constexpr double step = 0.125;
    for (double x = -14; x < 8; x += step) {
        sum += std::exp(-x * x / 2) * std::log1p(std::exp(-mean - x * std::sqrt(2 * mean)));
    }
    return sum * step / std::sqrt(2 * M_PI) / M_LN2;
}

double mean_for(double wanted_equivocation)
{
    return std::exp2(bisect(-40, 7, 30, [&](double power) {
        return equivocation(std::exp2(power)) < wanted_equivocation;
    }));
}

//! The mean whose information is one less this one's. Means add at a bit, and these at a check.
class reciprocal_table
{
public:
    reciprocal_table()
    {
        for (std::uint64_t i = index(least); i <= index(most) + 1; ++i) {
            d_values.push_back(mean_for(1 - equivocation(std::bit_cast<double>(i << low_bits))));
        }
    }

    double operator()(double mean) const
    {
        const auto bits = std::bit_cast<std::uint64_t>(std::min(std::max(mean, least), most));
        const double* near = &d_values[(bits >> low_bits) - index(least)];
        return near[0] +
               (near[1] - near[0]) * static_cast<int>(bits >> (low_bits - 16) & 0xffff) * 0x1p-16;
    }

private:
    static constexpr double least = 0x1p-30, most = 80;
    static constexpr int low_bits = 48; // leaves 16 entries to an octave
    static constexpr std::uint64_t index(double x)
    {
        return std::bit_cast<std::uint64_t>(x) >> low_bits;
    }
    std::vector<double> d_values;
};
const reciprocal_table reciprocal;

using graph = std::vector<std::vector<int>>; //!< each row's columns

//! A code that is cut from the graph.
struct cut {
    int message_columns;
    int rows;
    double snr_db = 0; //!< of the channel's mean ratio
    double cost_db = 0;
};

int sent_columns(const brief& wanted, const cut& code)
{
    return code.message_columns + code.rows - wanted.punctured_columns;
}

//! The iterations, with a fraction, until every message bit is sure; infinite beyond the limit.
double iterations_needed(const brief& wanted, const graph& rows, const cut& code, int limit)
{
    constexpr double sure = 45; // one error in 10^6
    static std::vector<int> columns, ends;
    static std::vector<double> messages, totals, inputs;
    columns.clear();
    ends.clear();
    for (int row = code.rows - 1; row >= 0; --row) {
        std::ranges::copy_if(rows[row], std::back_inserter(columns), [&](int column) {
            return column < code.message_columns || column >= wanted.message_columns;
        });
        ends.push_back(static_cast<int>(columns.size()));
    }
    messages.assign(columns.size(), 0);
    inputs.resize(columns.size());
    totals.assign(wanted.message_columns + code.rows, std::pow(10, code.snr_db / 10));
    std::fill_n(totals.begin(), wanted.punctured_columns, 0);
    double before = 1e-9;
    for (int iteration = 0; iteration < limit; ++iteration) {
        int start = 0;
        for (const int end : ends) {
            double sum = 0;
            for (int i = start; i < end; ++i) {
                sum += inputs[i] = reciprocal(totals[columns[i]] -= messages[i]);
            }
            for (int i = start; i < end; ++i) {
                totals[columns[i]] += messages[i] = reciprocal(sum - inputs[i]);
            }
            start = end;
        }
        const double weakest = *std::min_element(&totals[0], &totals[code.message_columns]);
        if (weakest >= sure) {
            return iteration + std::log(sure / before) / std::log(weakest / before);
        }
        before = std::max(weakest, 1e-9);
    }
    return INFINITY;
}

// ---- The base graph.

//! Liftings are up to an eighth apart, so that up to a ninth of the message columns stay empty.
int fewest_columns(const brief& wanted) { return (8 * wanted.message_columns + 4) / 9; }

double rows_at(const brief& wanted, int message_columns, double rate)
{
    return message_columns * (1 / rate - 1) + wanted.punctured_columns;
}

std::vector<cut> cuts_of(const brief& wanted)
{
    constexpr int count = 12;
    std::vector<cut> cuts;
    for (int i = 0; i < count; ++i) {
        const double rate =
            wanted.highest_rate + (wanted.lowest_rate - wanted.highest_rate) * i / (count - 1);
        const int columns = i % 2 == 1 ? wanted.message_columns : fewest_columns(wanted);
        const auto rows = static_cast<int>(std::lround(rows_at(wanted, columns, rate)));
        cuts.push_back({ columns, std::max(rows, wanted.core_rows) });
    }
    return cuts;
}

bool has(const std::vector<int>& row, int column) { return std::ranges::count(row, column) > 0; }

void toggle(std::vector<int>& row, int column)
{
    if (std::erase(row, column) == 0) {
        row.insert(std::ranges::lower_bound(row, column), column);
    }
}

int degree(const graph& rows, int row_count, int column)
{
    return static_cast<int>(std::count_if(
        rows.begin(), rows.begin() + row_count, [&](const auto& row) { return has(row, column); }));
}

//! The columns that a row may choose from; the others are its parity, which the encoder relies on.
int free_columns(const brief& wanted, int row)
{
    return wanted.message_columns + (row < wanted.core_rows ? 0 : wanted.core_rows);
}

//! Fewer than three checks of the core on a message bit would leave an error floor.
constexpr int least_core_degree = 3;

graph random_graph(const brief& wanted, dice& random)
{
    const int parity = wanted.message_columns;
    const int core = wanted.core_rows;
    graph rows(std::lround(std::ceil(rows_at(wanted, parity, wanted.lowest_rate) - 1e-9)));
    for (const int row : { 0, core / 2, core - 1 }) {
        toggle(rows[row], parity);
    }
    for (int row = 1; row < static_cast<int>(rows.size()); ++row) {
        toggle(rows[row], parity + row);
        if (row < core) {
            toggle(rows[row - 1], parity + row);
            continue;
        }
        if (wanted.punctured_columns > 0) {
            toggle(rows[row], row % wanted.punctured_columns);
        }
        while (static_cast<int>(rows[row].size()) < 3 + 2 * parity / row) {
            toggle(rows[row],
                   wanted.punctured_columns + random.below(parity - wanted.punctured_columns));
        }
    }
    for (int column = 0; column < parity; ++column) {
        // Decoding can only start from a row with one punctured column.
        for (int row = 0; row < core && column < wanted.punctured_columns; ++row) {
            if (row == column || row >= wanted.punctured_columns) {
                toggle(rows[row], column);
            }
        }
        while (degree(rows, core, column) < least_core_degree) {
            toggle(rows[random.below(core)], column);
        }
    }
    return rows;
}

//! Adds, removes or moves an edge, or crosses two. Returns the first row changed, or -1 if the
//! result is not allowed.
int mutate(const brief& wanted, graph& rows, dice& random)
{
    const auto pick_row = [&] { // the early rows serve more rates
        const int count = static_cast<int>(rows.size());
        return random.below(random.below(2) == 0 ? count : std::min(count, 3 * wanted.core_rows));
    };
    const int row = pick_row();
    enum change { add, remove, move_in_row, move_in_column, cross, changes };
    const int kind = random.below(changes);
    const bool two_rows = kind == move_in_column || kind == cross;
    const bool gains = kind == add || kind == move_in_row || kind == cross;
    const int other_row = two_rows ? pick_row() : row;
    const int first_row = std::min(row, other_row);
    const int any = random.below(free_columns(wanted, first_row));
    const int own = rows[row][random.below(static_cast<int>(rows[row].size()))];
    if (own >= free_columns(wanted, first_row) || (gains && has(rows[row], any)) ||
        (two_rows && has(rows[other_row], own)) || (kind == cross && !has(rows[other_row], any))) {
        return -1;
    }
    if (kind != add) {
        toggle(rows[row], own);
    }
    if (gains) {
        toggle(rows[row], any);
    }
    if (two_rows) {
        toggle(rows[other_row], own);
    }
    if (kind == cross) {
        toggle(rows[other_row], any);
    }
    const auto always_there = std::ranges::count_if(rows[row], [&](int column) {
        return column < fewest_columns(wanted) || column >= wanted.message_columns;
    });
    const bool weak =
        own < wanted.message_columns && degree(rows, wanted.core_rows, own) < least_core_degree;
    return weak || always_there < 3 ? -1 : first_row;
}

double edges_per_bit(const brief& wanted, const graph& rows, const cut& code)
{
    double edges = 0;
    for (int row = 0; row < code.rows; ++row) {
        for (const int column : rows[row]) {
            edges += column < code.message_columns || column >= wanted.message_columns;
        }
    }
    return edges / sent_columns(wanted, code);
}

//! How many bits are sent for one of each column of the core: itself, and the later rows' parity.
std::vector<int> bits_sent(const brief& wanted, const graph& rows, int row_count)
{
    std::vector<int> bits(wanted.message_columns + row_count, 1);
    std::fill_n(bits.begin(), wanted.punctured_columns, 0);
    for (int row = wanted.core_rows; row < row_count; ++row) {
        for (const int column : rows[row]) {
            ++bits[column];
        }
    }
    return bits;
}

/*!
 * A union bound on the words lost to the light codewords that no shifts can avoid.
 *
 * The dual diagonal links all core rows, so that any two other columns make a codeword: each has a
 * bit for every core edge of the other, and parity bits join the two rows of each pair of edges.
 */
double error_floor(const brief& wanted, const graph& rows, const cut& code)
{
    constexpr double lifting = 256, above_threshold_db = 0.4;
    const int parity = wanted.message_columns, core = wanted.core_rows;
    const std::vector<int> weights = bits_sent(wanted, rows, code.rows);
    std::vector<std::array<int, 16>> edges_above(parity + 1);
    for (int row = 0; row < core; ++row) {
        for (const int column : rows[row]) {
            for (int below = row + 1; below <= core && column <= parity; ++below) {
                ++edges_above[column][below];
            }
        }
    }
    const double mean = std::pow(10, (code.snr_db + above_threshold_db) / 10);
    constexpr int too_heavy = 250;
    std::array<int, too_heavy + 1> pairs_of_weight{};
    for (int a = 1; a <= code.message_columns; ++a) {
        const int first = a == code.message_columns ? parity : a;
        for (int second = 0; second < a; ++second) {
            const auto &one = edges_above[first], &other = edges_above[second];
            int weight = weights[first] * other[core] + weights[second] * one[core];
            for (int row = 1; row < core; ++row) {
                weight += weights[parity + row] * (one[row] * (other[core] - other[row]) +
                                                   other[row] * (one[core] - one[row]));
            }
            ++pairs_of_weight[std::min(weight, too_heavy)];
        }
    }
    double lost = 0;
    for (int weight = 0; weight < too_heavy; ++weight) {
        if (pairs_of_weight[weight] > 0) {
            lost += lifting * pairs_of_weight[weight] * std::erfc(std::sqrt(weight * mean) / 2) / 2;
        }
    }
    return lost;
}

//! Near the threshold, the iterations tell how far away it is, for a tenth of the work of finding
//! it.
double cost_db(const brief& wanted, const graph& rows, const cut& code)
{
    constexpr double db_per_log_floor = 0.01;
    const double db_per_log_iterations = 6.0 / wanted.iterations;
    return db_per_log_iterations *
               std::log(iterations_needed(wanted, rows, code, 3 * wanted.iterations / 2)) +
           wanted.edge_cost_db * edges_per_bit(wanted, rows, code) +
           db_per_log_floor * std::log1p(error_floor(wanted, rows, code) / wanted.harmless_floor);
}

void find_thresholds(const brief& wanted, const graph& rows, std::vector<cut>& cuts)
{
    for (cut& code : cuts) {
        code.snr_db = bisect(-4, 16, 12, [&](double snr_db) {
            code.snr_db = snr_db;
            return std::isfinite(iterations_needed(wanted, rows, code, wanted.iterations));
        });
        code.cost_db = cost_db(wanted, rows, code);
    }
}

graph anneal(const brief& wanted, dice& random)
{
    constexpr double first_heat_db = 0.03, last_heat_db = 0.001; // summed over the cuts
    constexpr double hopeless_db = 0.03; // more than the remaining cuts are likely to make good
    constexpr int changes_per_threshold = 30;
    graph rows = random_graph(wanted, random), trial;
    std::vector<cut> cuts = cuts_of(wanted), trial_cuts;
    find_thresholds(wanted, rows, cuts);
    for (int step = 0, changes = 0; step < wanted.steps;) {
        trial = rows;
        const int first_row = mutate(wanted, trial, random);
        if (first_row < 0) {
            continue;
        }
        const double heat_db =
            first_heat_db * std::pow(last_heat_db / first_heat_db, 1.0 * step++ / wanted.steps);
        double excess_db = heat_db * std::log(random.fraction());
        trial_cuts = cuts;
        for (cut& code : trial_cuts) {
            if (code.rows > first_row && excess_db < hopeless_db) {
                const double before_db = code.cost_db;
                code.cost_db = cost_db(wanted, trial, code);
                excess_db += code.cost_db - before_db;
            }
        }
        if (excess_db < 0) {
            rows.swap(trial);
            cuts.swap(trial_cuts);
            if (++changes % changes_per_threshold == 0) {
                find_thresholds(wanted, rows, cuts);
            }
        }
    }
    find_thresholds(wanted, rows, cuts);
    std::fprintf(stderr, "%s: rate, dB from capacity, edges for each bit, floor\n", wanted.name);
    for (const cut& code : cuts) {
        const double rate = 1.0 * code.message_columns / sent_columns(wanted, code);
        const double gap_db = code.snr_db - 10 * std::log10(mean_for(1 - rate));
        std::fprintf(stderr,
                     "  %.3f %.2f %.2f %.0e\n",
                     rate,
                     gap_db,
                     edges_per_bit(wanted, rows, code),
                     error_floor(wanted, rows, code));
    }
    return rows;
}

// ---- The shifts.

struct edge {
    int row;
    int column;
    std::array<int, 8> shifts{};
};

//! Each bit sent makes a wrong pattern less likely by this factor, 1 dB from capacity.
double factor_per_bit(const brief& wanted, int row_count)
{
    const double rate =
        1.0 * wanted.message_columns / sent_columns(wanted, { wanted.message_columns, row_count });
    return std::exp(-1.26 * mean_for(1 - rate) / 4);
}

//! A closed walk. It lifts to cycles if its edges' shifts, with alternating signs, sum to zero.
struct walk {
    std::vector<int> edges;
    double harm;
};

//! Finds the walks whose harm is above a bound. The harm falls with the length, and with the checks
//! that reach a walk's bits from outside (Tian et al., "Selective avoidance of cycles in irregular
//! LDPC code construction").
class walk_finder
{
public:
    walk_finder(const brief& wanted, const graph& rows, const std::vector<edge>& edges)
        : d_edges(edges), d_in_row(rows.size()), d_in_column(wanted.message_columns + rows.size())
    {
        for (int i = 0; i < static_cast<int>(edges.size()); ++i) {
            d_in_row[edges[i].row].push_back(i);
            d_in_column[edges[i].column].push_back(i);
        }
        // A walk counts in the first code that has it, where its bits have the fewest checks.
        d_factors.resize(rows.size());
        for (int row = 0; row < static_cast<int>(rows.size()); ++row) {
            const int in_use = std::max(row + 1, cuts_of(wanted).front().rows);
            // Walks are only the seeds of what traps a decoder, so that their length counts for
            // less.
            const double per_bit = std::pow(factor_per_bit(wanted, in_use), 0.64);
            const std::vector<int> sent = bits_sent(wanted, rows, in_use);
            for (int column = 0; column < wanted.message_columns + wanted.core_rows; ++column) {
                const int in_core = degree(rows, wanted.core_rows, column);
                const int bits = sent[column];
                const double factor =
                    std::pow(per_bit, bits) * std::pow(per_core_check, in_core - 2);
                d_factors[row].push_back(std::max(factor, per_bit * per_core_check * least_share));
            }
        }
    }

    std::vector<walk> above(double bound)
    {
        d_bound = bound;
        d_walks.clear();
        for (int first = 0; first < static_cast<int>(d_edges.size()); ++first) {
            d_path = { first };
            extend(1);
        }
        return d_walks;
    }

private:
    static constexpr double per_core_check = 0.15;
    static constexpr double least_share = 0.05; // cycles through strong bits still slow decoding
    static constexpr double of_four_cycle = 0.002;
    static constexpr std::size_t longest = 24;

    //! The path has just reached a column. Its first edge is its last in the graph.
    void extend(double harm)
    {
        const edge& first = d_edges[d_path.front()];
        const int arrived = d_path.back();
        if (d_in_column[d_edges[arrived].column].size() == 1) {
            return;
        }
        harm *= d_factors[first.row][d_edges[arrived].column];
        if ((harm < d_bound && d_path.size() > 3) || d_path.size() > longest) {
            return;
        }
        for (const int down : d_in_column[d_edges[arrived].column]) {
            if (down == arrived || down >= d_path.front()) {
                continue;
            }
            d_path.push_back(down);
            if (d_edges[down].row == first.row) {
                d_walks.push_back({ d_path, d_path.size() == 4 ? harm + of_four_cycle : harm });
            }
            for (const int across : d_in_row[d_edges[down].row]) {
                if (across != down && across <= d_path.front()) {
                    d_path.push_back(across);
                    extend(harm);
                    d_path.pop_back();
                }
            }
            d_path.pop_back();
        }
    }

    const std::vector<edge>& d_edges;
    std::vector<std::vector<int>> d_in_row, d_in_column;
    std::vector<std::vector<double>> d_factors;
    std::vector<int> d_path;
    std::vector<walk> d_walks;
    double d_bound = 0;
};

/*!
 * Finds the lifted code's words with up to four bits outside the dual diagonal.
 *
 * The dual diagonal can join any two core checks at the same place of the lifting. Bits therefore
 * make a word if their core checks lie at each place an even number of times.
 */
class word_finder
{
public:
    word_finder(const brief& wanted, const graph& rows, const std::vector<edge>& edges)
        : d_wanted(wanted), d_edges(edges), d_in_column(wanted.message_columns + 1)
    {
        for (int i = 0; edges[i].row < wanted.core_rows; ++i) {
            if (edges[i].column <= wanted.message_columns) {
                d_in_column[edges[i].column].push_back(i);
            }
        }
        const std::vector<cut> cuts = cuts_of(wanted);
        for (const cut& code : { cuts.front(), cuts[cuts.size() / 2], cuts.back() }) {
            d_codes.push_back(
                { bits_sent(wanted, rows, code.rows), factor_per_bit(wanted, code.rows) });
        }
    }

    //! The summed harm of the words that have bit 0 of the column.
    double harm(int column, int set, int lifting)
    {
        d_set = set;
        d_lifting = lifting;
        d_harm = 0;
        d_at_distance.assign(lifting, {});
        for (const auto& core_edges : d_in_column) {
            for (const int one : core_edges) {
                for (const int other : core_edges) {
                    if (one != other) {
                        d_at_distance[wrapped(shift(one) - shift(other))].push_back(one);
                    }
                }
            }
        }
        // The search grows with the square of the columns, and long rows leave no choice anyway.
        d_most_bits = d_wanted.message_columns > 32 && lifting < 64 ? 3 : 4;
        add({ column, 0 }, {});
        return d_harm;
    }

private:
    struct bit {
        int column, place;
        bool operator==(const bit&) const = default;
    };
    struct odd_places {
        std::array<int, 32> places;
        int count = 0;

        void flip(int place)
        {
            int* const found = std::find(&places[0], &places[count], place);
            if (found == &places[count]) {
                places[count++] = place;
            } else {
                *found = places[--count];
            }
        }
    };
    struct weighting {
        std::vector<int> bits_sent;
        double per_bit;
    };

    int shift(int index) const { return d_edges[index].shifts[d_set]; }
    int wrapped(int place) const { return (place % d_lifting + d_lifting) % d_lifting; }

    void add(bit next, odd_places odd)
    {
        if (std::ranges::count(d_bits, next) > 0) {
            return;
        }
        d_bits.push_back(next);
        for (const int index : d_in_column[next.column]) {
            odd.flip(wrapped(next.place - shift(index)));
        }
        const auto cover = [&](const std::vector<int>& candidates) {
            for (const int index : candidates) {
                add({ d_edges[index].column, wrapped(odd.places[0] + shift(index)) }, odd);
            }
        };
        const int left = d_most_bits - static_cast<int>(d_bits.size());
        if (odd.count == 0) {
            weigh();
        } else if (left > 1) {
            std::ranges::for_each(d_in_column, cover);
        } else if (left == 1 && odd.count > 1 && odd.count <= 4) {
            cover(d_at_distance[wrapped(odd.places[1] - odd.places[0])]);
        }
        d_bits.pop_back();
    }

    void weigh()
    {
        std::map<int, unsigned> diagonal; // by place, a mask of its columns
        for (const bit& each : d_bits) {
            for (const int index : d_in_column[each.column]) {
                diagonal[wrapped(each.place - shift(index))] ^= ~1u << d_edges[index].row;
            }
        }
        for (const auto& [sent, per_bit] : d_codes) {
            int weight = 0;
            for (const bit& each : d_bits) {
                weight += sent[each.column];
            }
            for (const auto& [place, mask] : diagonal) {
                for (int row = 1; row < d_wanted.core_rows; ++row) {
                    weight += (mask >> row & 1) != 0 ? sent[d_wanted.message_columns + row] : 0;
                }
            }
            d_harm += std::pow(per_bit, weight);
        }
    }

    const brief& d_wanted;
    const std::vector<edge>& d_edges;
    std::vector<std::vector<int>> d_in_column;
    std::vector<std::vector<int>> d_at_distance; //!< edges with another that far on in their column
    std::vector<weighting> d_codes;
    std::vector<bit> d_bits;
    int d_set = 0, d_lifting = 0, d_most_bits = 0;
    double d_harm = 0;
};

//! Gives each edge in turn the shift that does least harm at all the liftings of one set.
void choose_shifts(const brief& wanted,
                   const std::vector<walk>& walks,
                   word_finder& words,
                   int set,
                   std::vector<edge>& edges,
                   dice& random)
{
    constexpr int sweeps = 8, sweeps_with_words = 2;
    const int largest = (8 + set) * 256;
    std::vector<int> liftings{ largest };
    while (liftings.back() % 2 == 0 && liftings.back() / 2 >= wanted.least_lifting) {
        liftings.push_back(liftings.back() / 2);
    }
    struct use {
        int walk;
        int times; //!< with sign
    };
    std::vector<std::vector<use>> uses(edges.size());
    for (int index = 0; index < static_cast<int>(walks.size()); ++index) {
        int sign = 1;
        for (const int each : walks[index].edges) {
            if (uses[each].empty() || uses[each].back().walk != index) {
                uses[each].push_back({ index, 0 });
            }
            uses[each].back().times += sign;
            sign = -sign;
        }
    }
    std::vector<int> sums(walks.size());
    const auto set_shift = [&](std::size_t index, int shift) {
        for (const use& each : uses[index]) {
            sums[each.walk] += each.times * (shift - edges[index].shifts[set]);
        }
        edges[index].shifts[set] = shift;
    };
    // The encoder can invert the first parity column if its shifts in the core are multiples of the
    // lifting's odd factor. The usual two equal shifts would close the dual diagonal to a short
    // cycle with one check outside, which traps a decoder whose messages saturate.
    const auto step = [&](std::size_t index) {
        const bool inverted =
            edges[index].column == wanted.message_columns && edges[index].row < wanted.core_rows;
        return inverted ? largest >> std::countr_zero(unsigned(largest)) : 1;
    };
    const auto any_shift = [&](std::size_t index) {
        return random.below(largest / step(index)) * step(index);
    };
    const auto walk_costs = [&](std::size_t index) {
        std::vector<double> harms(largest), costs(largest);
        for (const use& each : uses[index]) {
            if (std::abs(each.times) == 1) {
                const int closing = edges[index].shifts[set] - each.times * sums[each.walk];
                harms[(closing % largest + largest) % largest] += walks[each.walk].harm;
            }
        }
        for (const int lifting : liftings) {
            for (int shift = 0; shift < largest; ++shift) { // by chance, harm falls as 1 / lifting
                costs[shift] += harms[shift % lifting] * lifting;
            }

            for (int shift = 0; shift < lifting / 2; ++shift) {
                harms[shift] += harms[shift + lifting / 2];
            }
        }
        return costs;
    };
    const auto word_cost = [&](std::size_t index, int shift) {
        constexpr int rare_above = 1024;
        constexpr double per_word = 30; // a decoder may get out of a cycle, but not out of a word
        set_shift(index, shift);
        double cost = 0;
        for (const int lifting : liftings) {
            if (lifting < rare_above) {
                cost += per_word * lifting * words.harm(edges[index].column, set, lifting);
            }
        }
        return cost;
    };
    const auto best_shift = [&](std::size_t index, bool with_words) {
        const std::vector<double> costs = walk_costs(index);
        std::vector<int> shifts;
        for (int turn = 0, start = any_shift(index); turn < largest; turn += step(index)) {
            shifts.push_back((start + turn) % largest); // the start breaks ties
        }
        std::ranges::stable_sort(shifts, {}, [&](int shift) { return costs[shift]; });
        int best = shifts.front();
        if (!with_words) {
            return best;
        }
        constexpr std::size_t most_tries = 5;
        best = edges[index].shifts[set];
        double least = costs[best] + word_cost(index, best);
        std::vector<int> tried; // at the least lifting, where most words are
        for (const int shift : shifts) {
            if (costs[shift] > 0.98 * least || tried.size() == most_tries) {
                break;
            }
            if (std::ranges::count(tried, shift % liftings.back()) < 2) {
                tried.push_back(shift % liftings.back());
                if (const double cost = costs[shift] + word_cost(index, shift); cost < least) {
                    least = cost;
                    best = shift;
                }
            }
        }
        return best;
    };
    for (int sweep = 0; sweep <= sweeps; ++sweep) {
        for (std::size_t index = 0; index < edges.size(); ++index) {
            const edge& each = edges[index];
            if (each.column < free_columns(wanted, each.row) ||
                each.column == wanted.message_columns) {
                const bool with_words =
                    sweep > sweeps - sweeps_with_words && each.row < wanted.core_rows;
                set_shift(index, sweep == 0 ? any_shift(index) : best_shift(index, with_words));
            }
        }
    }
}

std::vector<edge> lift(const brief& wanted, const graph& rows, dice& random)
{
    constexpr std::size_t enough_walks = 200000;
    std::vector<edge> edges;
    for (int row = 0; row < static_cast<int>(rows.size()); ++row) {
        for (const int column : rows[row]) {
            edges.push_back({ row, column });
        }
    }
    walk_finder finder(wanted, rows, edges);
    word_finder words(wanted, rows, edges);
    std::vector<walk> walks;
    for (double bound = 1e-4; walks.size() < enough_walks; bound /= 2) {
        walks = finder.above(bound);
    }
    for (int set = 0; set < 8; ++set) {
        choose_shifts(wanted, walks, words, set, edges, random);
    }
    return edges;
}

void print(const brief& wanted, const std::vector<edge>& edges)
{
    std::printf("\nconstexpr base_entry %s_entries[] = {\n", wanted.name);
    for (const edge& each : edges) {
        std::printf("    { %d, %d, {", each.row, each.column);
        for (std::size_t set = 0; set < each.shifts.size(); ++set) {
            std::printf("%s %d", set == 0 ? "" : ",", each.shifts[set]);
        }
        std::printf(" } },\n");
    }
    std::printf("};\nconst base_graph %s_graph{ %d, %d, %d, %d, %s_entries };\n",
                wanted.name,
                wanted.message_columns,
                wanted.punctured_columns,
                wanted.core_rows,
                edges.back().row + 1,
                wanted.name);
}

} // namespace

int main()
{
    std::printf("// SPDX-License-Identifier: GPL-3.0-or-later\n"
                "// Made by scripts/design-ldpc, and explained in docs/coding.md.\n"
                "// An entry is { row, column, { its shift in each of the eight sets } }.\n"
                "// A graph is { message columns, punctured columns, core rows, rows, entries }.\n"
                "#include \"modem/coding/ldpc_code.h\"\n\n"
                "// clang-format off\n"
                "namespace gr::dmtfft::ldpc {\n");
    for (const brief& wanted : briefs) {
        dice random{ std::mt19937(wanted.seed) };
        print(wanted, lift(wanted, anneal(wanted, random), random));
    }
    std::printf("\n} // namespace gr::dmtfft::ldpc\n");
}
