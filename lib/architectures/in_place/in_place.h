// SPDX-License-Identifier: GPL-3.0-or-later
// What the comb tree and the signal processor's transforms share: they hold a whole frame and
// work through it in radix-2 stages, each written once over its arithmetic.
#pragma once

#include "architectures/registry.h"
#include "fixed/arithmetic.h"

#include <bit>

namespace gr::dmtfft {

struct complex_operations {
    std::int64_t additions = 0;
    std::int64_t multiplications = 0; //!< by factors other than 1, -j, -1 and j
};

//! An arithmetic that computes nothing and counts what it is asked.
struct counting_arithmetic {
    struct value {
    };

    struct stage {
        struct twiddle {
            bool trivial;
        };

        static twiddle make_twiddle(std::size_t k, std::size_t n) { return { 4 * k % n == 0 }; }
        static value minus_j(value v) { return v; }
        value subtract(value a, value b) const { return add(a, b); }
        value add(value a, value /*b*/) const
        {
            ++count->additions;
            return a;
        }
        value rotate(value v, twiddle w) const
        {
            count->multiplications += w.trivial ? 0 : 1;
            return v;
        }
        static int input_bits() { return 0; }
        static int bits() { return 0; }

        complex_operations* count;
    };

    static constexpr bool is_fixed = false;
    stage make_stage(std::size_t /*index*/) const { return { count }; }
    static value conjugate(value v, int /*bits*/) { return v; }
    static std::complex<double> to_complex(value /*v*/) { return {}; }

    complex_operations* count;
};

//! Where a bin is once the last stage has run.
struct bin_place {
    std::uint32_t bin, position;
};

//! The inverse conjugates input and output. Bins without a place come out as zero.
template <typename A>
class in_place_structure
{
public:
    using value = typename A::value;

    virtual ~in_place_structure() = default;
    in_place_structure(const in_place_structure&) = delete;
    in_place_structure& operator=(const in_place_structure&) = delete;

    frame_report execute(std::span<const value> in, std::span<value> out);

    std::size_t size() const { return d_memory.size(); }
    void tap_into(std::vector<stage_tap>& taps) { d_taps = &taps; }
    //! Each stage's factors, in the order in which one block reads them.
    const auto& roms() const { return d_roms; }

protected:
    in_place_structure(const A& arithmetic,
                       std::size_t size,
                       direction dir,
                       std::vector<bin_place> places);

    //! Appends W_order^n, for n below `count`, to a stage's ROM.
    void fill_rom(std::size_t stage, std::size_t order, std::size_t count);

    //! One radix-2 block: halves of the values become their sum and their rotated difference.
    void split(std::size_t stage, std::span<value> block, bool even = true, bool odd = true);

    //! Shows block floating point some of the values that the next stage will take.
    void observe(std::span<const value> values);
    //! Sets the halving of one or two stages from what was observed.
    void scale(std::size_t stage, int ranks = 1);
    void tap(std::size_t stage, std::span<const value> values);

    std::vector<typename A::stage> d_stages;
    std::vector<std::vector<typename A::stage::twiddle>> d_roms;
    std::vector<value> d_memory;

private:
    virtual void run_stages() = 0;

    std::vector<bin_place> d_places;
    bool d_inverse;
    bool d_block_floating = false;
    std::uint32_t d_magnitudes = 0;
    std::vector<stage_tap>* d_taps = nullptr;
};

extern template class in_place_structure<float_arithmetic<float>>;
extern template class in_place_structure<fixed_arithmetic>;
extern template class in_place_structure<counting_arithmetic>;

//! One structure, ready to be built in any arithmetic.
class in_place_builder
{
public:
    //! `make` takes an arithmetic and returns a pointer to the structure.
    template <typename Make>
    in_place_builder(std::size_t size, Make make)
        : d_size(size), d_floats(make), d_words(make), d_counts(make)
    {
    }

    std::unique_ptr<complex_transform> floats() const;
    std::unique_ptr<word_transform> words(const word_format& format) const;
    std::vector<stage_tap> taps(const word_format* format,
                                std::span<const std::complex<double>> frames) const;
    std::vector<twiddle_rom> roms(const word_format& format) const;

    //! Completes the cost of the complex units with the work of a run that takes `clocks`.
    hardware_cost with_work(hardware_cost units, double clocks, const word_format* format) const;

private:
    template <typename A>
    using factory = std::function<std::unique_ptr<in_place_structure<A>>(const A&)>;

    fixed_arithmetic arithmetic(const word_format& format) const;

    std::size_t d_size;
    factory<float_arithmetic<float>> d_floats;
    factory<fixed_arithmetic> d_words;
    factory<counting_arithmetic> d_counts;
};

constexpr std::size_t largest_in_place_size = std::size_t{ 1 } << word_format::max_stages;

constexpr bool is_power_of_two_in(std::size_t size, std::size_t least, std::size_t most)
{
    return std::has_single_bit(size) && size >= least && size <= most;
}

//! Refuses any other value, by name.
std::size_t
checked_power_of_two(std::string_view name, std::size_t value, std::size_t least, std::size_t most);

//! The width of the words that enter each stage, then of those that leave the last.
std::vector<int> word_widths(const word_format* format, std::size_t size);

//! An entry, short of its cost and order, for the powers of two from `least` up.
architecture in_place_architecture(std::string name,
                                   std::size_t least,
                                   in_place_builder (*builder)(const transform_request&));

} // namespace gr::dmtfft
