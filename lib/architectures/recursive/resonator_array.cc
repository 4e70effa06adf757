// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/recursive/resonator_array.h"

#include "common/checks.h"

namespace gr::dmtfft {
namespace {

resonator_design empty_design(const recursive_options& options, std::size_t size)
{
    const std::string& name = options.architecture;
    if (name != "iir_mdct" && name != "iir_dht" && name != "lattice") {
        refuse("architecture is '{}'; it must be iir_mdct, iir_dht or lattice", name);
    }
    if (name == "lattice" && options.reinsch) {
        refuse("reinsch is set; it replaces the direct form, so it needs iir_mdct or iir_dht");
    }
    const auto form = options.reinsch ? resonator_form::reinsch : resonator_form::direct;
    return { name == "lattice" ? resonator_form::lattice : form, name == "iir_dht", size, {} };
}

} // namespace

resonator_array::resonator_array(const recursive_options& options,
                                 std::size_t size,
                                 std::size_t window,
                                 const std::vector<int>& indices,
                                 double gain)
    : d_options(options),
      d_delay(window),
      d_branches{ { { empty_design(options, size) }, { empty_design(options, size) } } },
      d_places(indices.size()),
      d_cosine(indices.size()),
      d_sine(indices.size()),
      d_gain(gain)
{
    std::size_t place = 0;
    for (std::size_t odd = 0; odd < d_branches.size(); ++odd) {
        resonator_design& design = d_branches[odd].design;
        for (std::size_t i = 0; i < indices.size(); ++i) {
            if (2 * window * indices[i] / size % 2 == odd) {
                design.indices.push_back(indices[i]);
                d_places[i] = place++;
            }
        }
        d_branches[odd].bank = options.format
                                   ? make_fixed_bank(design, *options.format, window, gain)
                                   : make_float_bank(design, options.double_precision);
    }
    if (options.format) {
        d_converter.emplace(options.format->input_bits);
    }
}

void resonator_array::set_input_rms(double rms)
{
    const bool usable = d_options.format && rms > 0 && std::isfinite(rms);
    d_level = usable ? d_options.format->rms_level / rms : 1;
}

void resonator_array::run_comb(std::span<const float> samples)
{
    auto &even = d_branches[0].input, &odd = d_branches[1].input;
    even.resize(samples.size());
    odd.resize(samples.size());
    const double last_bit = d_converter ? std::ldexp(1.0, 1 - d_options.format->input_bits) : 0;
    for (std::size_t n = 0; n < samples.size(); ++n) {
        const double word =
            d_converter ? last_bit * (*d_converter)(d_level * samples[n]) : samples[n];
        const double fresh = d_gain * word, old = d_delay.shift(fresh);
        even[n] = fresh - old;
        odd[n] = -fresh - old;
    }
}

void resonator_array::feed(std::span<const float> samples)
{
    run_comb(samples);
    d_age += samples.size();
    if (d_options.reset && d_age >= d_delay.words()) {
        d_age = 0;
        for (branch& part : d_branches) {
            part.bank->clear();
            part.input.resize(d_delay.words());
        }
        for (std::size_t n = 0; n < d_delay.words(); ++n) {
            d_branches[0].input[n] = d_delay.shift(d_delay.front());
            d_branches[1].input[n] = -d_branches[0].input[n];
        }
    }
    std::size_t first = 0;
    for (branch& part : d_branches) {
        const std::size_t count = part.design.indices.size();
        if (count > 0) {
            part.bank->clock(part.input);
            part.bank->read({ &d_cosine[first], count }, { &d_sine[first], count });
        }
        first += count;
    }
    for (std::size_t i = 0; d_level != 1 && i < first; ++i) {
        d_cosine[i] /= d_level;
        d_sine[i] /= d_level;
    }
    const auto& input = d_branches[0].input;
    d_clocks += std::int64_t(input.size());
    ++d_reads;
    if (d_taps != nullptr) {
        auto& fed = d_taps->front().values;
        fed.insert(fed.end(), input.begin(), input.end());
        for (std::size_t i = 0; i < d_places.size(); ++i) {
            d_taps->back().values.emplace_back(cosine(i), sine(i));
        }
    }
}

std::array<std::uint32_t, 2> resonator_array::take_overflows()
{
    return { d_converter ? d_converter->take_overflows() : 0,
             d_branches[0].bank->take_overflows() + d_branches[1].bank->take_overflows() };
}

void resonator_array::tap_into(std::vector<stage_tap>& taps)
{
    taps = { { 1, 0, {} }, { 2, 0, {} } };
    d_taps = &taps;
}

hardware_cost resonator_array::cost() const
{
    const auto [clock, read] = count_work(d_branches[0].design);
    const auto modules = std::int64_t(d_places.size()), delay = std::int64_t(d_delay.words());
    const std::int64_t scalers = d_gain == 1 ? 0 : 1;
    // The paper's single comb serves the odd modules only while its delay is cleared too.
    const std::int64_t combs = d_options.reset || d_branches[1].design.indices.empty() ? 1 : 2;
    const int state_bits = d_branches[0].bank->state_bits();
    return {
        .real_multipliers = scalers + modules * (clock.multiplications + read.multiplications),
        .real_adders = combs + modules * (clock.additions + read.additions),
        .memory_words = delay + 2 * modules,
        .memory_bits = delay * (d_options.format ? d_options.format->input_bits : 32) +
                       2 * modules * state_bits,
        .real_multiplications = d_clocks * (scalers + modules * clock.multiplications) +
                                d_reads * modules * read.multiplications,
        .real_additions =
            d_clocks * (combs + modules * clock.additions) + d_reads * modules * read.additions,
    };
}

} // namespace gr::dmtfft
