// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/in_place/in_place.h"

#include "architectures/units/butterfly.h"
#include "transform/frames.h"

namespace gr::dmtfft {

template <typename A>
in_place_structure<A>::in_place_structure(const A& arithmetic,
                                          std::size_t size,
                                          direction dir,
                                          std::vector<bin_place> places)
    : d_roms(std::countr_zero(size)),
      d_memory(size),
      d_places(std::move(places)),
      d_inverse(dir == direction::inverse)
{
    for (std::size_t stage = 0; stage < d_roms.size(); ++stage) {
        d_stages.push_back(arithmetic.make_stage(stage));
    }
    if constexpr (A::is_fixed) {
        d_block_floating = arithmetic.format().block_floating;
    }
}

template <typename A>
frame_report in_place_structure<A>::execute(std::span<const value> in, std::span<value> out)
{
    for (std::size_t n = 0; n < size(); ++n) {
        d_memory[n] = d_inverse ? A::conjugate(in[n], d_stages.front().input_bits()) : in[n];
    }
    run_stages();
    if (d_places.size() < size()) {
        std::fill_n(out.begin(), size(), value{});
    }
    for (const auto [bin, position] : d_places) {
        const value result = d_memory[position];
        out[bin] = d_inverse ? A::conjugate(result, d_stages.back().bits()) : result;
    }
    frame_report report;
    if constexpr (A::is_fixed) {
        for (std::size_t stage = 0; stage < d_stages.size(); ++stage) {
            report.exponent += d_stages[stage].format().halve ? 1 : 0;
            report.overflows[stage + 1] = d_stages[stage].take_overflows();
        }
    }
    return report;
}

template <typename A>
void in_place_structure<A>::fill_rom(std::size_t stage, std::size_t order, std::size_t count)
{
    for (std::size_t n = 0; n < count; ++n) {
        d_roms[stage].push_back(d_stages[stage].make_twiddle(n, order));
    }
}

template <typename A>
void in_place_structure<A>::split(std::size_t stage, std::span<value> block, bool even, bool odd)
{
    auto& adders = d_stages[stage];
    const std::size_t half = block.size() / 2;
    const auto early = block.first(half), late = block.last(half);
    const std::span rom(d_roms[stage]);
    if (even && odd) {
        for (std::size_t n = 0; n < half; ++n) {
            butterfly(adders, early[n], late[n]);
        }
    } else if (even) {
        for (std::size_t n = 0; n < half; ++n) {
            early[n] = adders.add(early[n], late[n]);
        }
    } else {
        for (std::size_t n = 0; n < half; ++n) {
            late[n] = adders.subtract(early[n], late[n]);
        }
    }
    for (std::size_t n = 0; odd && n < half; ++n) {
        late[n] = adders.rotate(late[n], rom[n]);
    }
}

template <typename A>
void in_place_structure<A>::observe(std::span<const value> values)
{
    if constexpr (A::is_fixed) {
        for (std::size_t n = 0; d_block_floating && n < values.size(); ++n) {
            d_magnitudes |= magnitude_bits(values[n]);
        }
    }
}

template <typename A>
void in_place_structure<A>::scale(std::size_t stage, int ranks)
{
    if constexpr (A::is_fixed) {
        for (int rank = 0; d_block_floating && rank < ranks; ++rank) {
            d_stages[stage + rank].set_halving(
                must_halve(d_magnitudes, d_stages[stage].input_bits(), rank));
        }
        d_magnitudes = 0;
    }
}

template <typename A>
void in_place_structure<A>::tap(std::size_t stage, std::span<const value> values)
{
    if (d_taps == nullptr) {
        return;
    }
    auto found = std::ranges::find(*d_taps, int(stage + 1), &stage_tap::stage);
    if (found == d_taps->end()) {
        found =
            d_taps->insert(found, { int(stage + 1), A::is_fixed ? d_stages[stage].bits() : 0, {} });
    }
    std::ranges::transform(values, std::back_inserter(found->values), A::to_complex);
}

template class in_place_structure<float_arithmetic<float>>;
template class in_place_structure<fixed_arithmetic>;
template class in_place_structure<counting_arithmetic>;

namespace {

class in_place_floats final : public framewise_transform<cfloat, cfloat>
{
public:
    explicit in_place_floats(std::unique_ptr<in_place_structure<float_arithmetic<float>>> structure)
        : framewise_transform(structure->size()), d_structure(std::move(structure))
    {
    }

private:
    void execute_frame(std::span<const cfloat> in, std::span<cfloat> out) override
    {
        d_structure->execute(in, out);
    }

    std::unique_ptr<in_place_structure<float_arithmetic<float>>> d_structure;
};

class in_place_words final : public word_transform
{
public:
    explicit in_place_words(std::unique_ptr<in_place_structure<fixed_arithmetic>> structure)
        : d_structure(std::move(structure))
    {
    }

    void execute(std::span<const cword> in,
                 std::span<cword> out,
                 std::span<frame_report> reports) override
    {
        const std::size_t size = d_structure->size();
        for (std::size_t frame = 0; frame < reports.size(); ++frame) {
            reports[frame] = d_structure->execute(in.subspan(frame * size, size),
                                                  out.subspan(frame * size, size));
        }
    }

private:
    std::unique_ptr<in_place_structure<fixed_arithmetic>> d_structure;
};

template <typename A>
std::vector<stage_tap> in_place_taps(in_place_structure<A>& structure,
                                     const std::vector<typename A::value>& frames)
{
    std::vector<stage_tap> taps;
    structure.tap_into(taps);
    std::vector<typename A::value> out(structure.size());
    for (std::size_t start = 0; start < frames.size(); start += out.size()) {
        structure.execute({ &frames[start], out.size() }, out);
    }
    return taps;
}

} // namespace

fixed_arithmetic in_place_builder::arithmetic(const word_format& format) const
{
    if (format.shift_add) {
        refuse("shift_add is set; this structure has no constant multipliers, so it must be off");
    }
    if (format.round_once) {
        refuse("round_once is set; it is for the pipelines, so here it must be off");
    }
    return { format, std::size_t(std::countr_zero(d_size)) };
}

std::unique_ptr<complex_transform> in_place_builder::floats() const
{
    return std::make_unique<in_place_floats>(d_floats({}));
}

std::unique_ptr<word_transform> in_place_builder::words(const word_format& format) const
{
    return std::make_unique<in_place_words>(d_words(arithmetic(format)));
}

std::vector<stage_tap> in_place_builder::taps(const word_format* format,
                                              std::span<const std::complex<double>> frames) const
{
    if (format == nullptr) {
        return in_place_taps(*d_floats({}), { frames.begin(), frames.end() });
    }
    quantiser quantise(format->input_bits);
    std::vector<cword> words;
    for (const auto& sample : frames) {
        words.push_back({ quantise(sample.real()), quantise(sample.imag()) });
    }
    return in_place_taps(*d_words(arithmetic(*format)), words);
}

std::vector<twiddle_rom> in_place_builder::roms(const word_format& format) const
{
    const auto structure = d_words(arithmetic(format));
    std::vector<twiddle_rom> roms;
    int stage = 0;
    for (const auto& factors : structure->roms()) {
        twiddle_rom rom{ ++stage, 0, {} };
        bool multiplies = false;
        for (const auto& factor : factors) {
            rom.words.push_back(factor.rom);
            multiplies |= factor.how > fixed_stage::method::plus_j;
        }
        if (multiplies) {
            roms.push_back(std::move(rom));
        }
    }
    return roms;
}

hardware_cost
in_place_builder::with_work(hardware_cost units, double clocks, const word_format* format) const
{
    complex_operations work;
    std::vector<counting_arithmetic::value> in(d_size), out(d_size);
    const auto structure = d_counts({ &work });
    structure->execute(in, out);
    for (const auto& rom : structure->roms()) {
        if (!std::ranges::all_of(rom, &counting_arithmetic::stage::twiddle::trivial)) {
            units.rom_bits += std::ssize(rom) * 2 * (format != nullptr ? format->twiddle_bits : 32);
        }
    }
    const auto [multipliers, adders] = real_units_of_multiplier(format);
    const auto share = [clocks](std::int64_t busy, std::int64_t count) {
        return count == 0 ? 0 : double(busy) / double(count) / clocks;
    };
    units.real_multipliers = multipliers * units.complex_multipliers;
    units.real_adders = 2 * units.complex_adders + adders * units.complex_multipliers;
    units.samples_per_clock = double(d_size) / clocks;
    units.multiplier_utilisation = share(work.multiplications, units.complex_multipliers);
    units.adder_utilisation = share(work.additions, units.complex_adders);
    units.real_multiplications = multipliers * work.multiplications;
    units.real_additions = 2 * work.additions + adders * work.multiplications;
    return units;
}

std::size_t
checked_power_of_two(std::string_view name, std::size_t value, std::size_t least, std::size_t most)
{
    if (!is_power_of_two_in(value, least, most)) {
        refuse("{} is {}; it must be a power of two from {} to {}",
               name,
               std::int64_t(value),
               least,
               most);
    }
    return value;
}

std::vector<int> word_widths(const word_format* format, std::size_t size)
{
    std::vector<int> widths(std::bit_width(size), 32);
    if (format != nullptr) {
        widths[0] = format->input_bits;
        std::ranges::transform(
            format->stages_for(widths.size() - 1), widths.begin() + 1, &stage_format::bits);
    }
    return widths;
}

architecture in_place_architecture(std::string name,
                                   std::size_t least,
                                   in_place_builder (*builder)(const transform_request&))
{
    using request = const transform_request&;
    return {
        .name = std::move(name),
        .sizes = fmt::format("the powers of two from {} to {}", least, largest_in_place_size),
        .has_size =
            [least](std::size_t size) {
                return is_power_of_two_in(size, least, largest_in_place_size);
            },
        .make_complex = [builder](request r) { return builder(r).floats(); },
        .make_words = [builder](request r) { return builder(r).words(*r.options.format); },
        .taps = [builder](request r,
                          auto frames) { return builder(r).taps(r.options.format.get(), frames); },
        .twiddle_roms = [builder](request r) { return builder(r).roms(*r.options.format); },
    };
}

} // namespace gr::dmtfft
