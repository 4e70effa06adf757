// SPDX-License-Identifier: GPL-3.0-or-later
// It joins a structure to a modem's profile, and so stands above both.
#include "architectures/in_place/dsp.h"
#include "common/checks.h"

#include <gnuradio/dmtfft/dsp_budget.h>

namespace gr::dmtfft {
namespace {

static_assert(default_dsp_block_size == dsp_design::usual_block_size);

// Lakhzouri and Renfors's measurements: sections 3.1 and 3.3, for size 1024 and an extension of 80.
constexpr double hermitian_cycles_per_bin = 1597.0 / 1024;
constexpr double extension_cycles_per_sample = 1106.0 / (1024 + 80);

// A candidate boundary costs a product for each sample of the extension, on two multipliers. What
// the first three rows of their Table 2 leave beyond that is 46.3, 45.6 and 46.4 cycles.
constexpr int products_per_cycle = 2;
constexpr int cycles_per_candidate = 46;

// Their Table 3, for 1 to 5 taps and the rotor. It has no row for two, which is the mean of its
// neighbours. No count of operations explains the growth, so nothing is extrapolated.
constexpr std::array equalizer_cycles_per_tone{ 39403.0 / 4096,
                                                (39403.0 / 4096 + 42594.0 / 2048) / 2,
                                                42594.0 / 2048,
                                                44521.0 / 1024,
                                                41997.0 / 512 };

void add_receiver(dsp_budget& budget, const profile& link, double clock_hz)
{
    const int products = (link.symbol_samples() - link.fft_size) * (link.real ? 1 : 4);
    const std::int64_t candidate = products / products_per_cycle + cycles_per_candidate;
    const double affordable = clock_hz / link.tone_spacing_hz() / double(candidate);
    budget.search_samples = int(std::min(affordable, link.fft_size / 2.0));
    budget.search_cycles = budget.search_samples * candidate;

    const double symbol_cycles = clock_hz / link.symbol_rate_hz();
    const int tones = link.real ? link.fft_size / 2 : link.fft_size;
    for (int taps = 1; const double per_tone : equalizer_cycles_per_tone) {
        if (taps == 1 || per_tone * tones <= symbol_cycles) {
            budget.equalizer_taps = taps;
            budget.equalizer_cycles = std::llround(per_tone * tones);
        }
        ++taps;
    }
    budget.receiver_dsps =
        1 + budget.dsps + int(std::ceil(double(budget.equalizer_cycles) / symbol_cycles));
}

} // namespace

dsp_budget make_dsp_budget(const profile& link,
                           const std::string& architecture,
                           int block_size,
                           double clock_hz)
{
    link.validate();
    in_range("clock_hz", clock_hz, 1e6, 1e12);
    const dsp_design design(architecture, link.fft_size, block_size);
    dsp_budget budget{};
    budget.block_size = int(design.block_size);
    budget.blocks = 1 << design.splits();
    budget.block_cycles = design.block_cycles();
    budget.split_cycles = design.split_cycles();
    budget.hermitian_cycles =
        link.real ? std::llround(hermitian_cycles_per_bin * link.fft_size) : 0;
    budget.extension_cycles = std::llround(extension_cycles_per_sample * link.symbol_samples());
    budget.total_cycles = design.cycles() + budget.hermitian_cycles + budget.extension_cycles;
    budget.load = double(budget.total_cycles) * link.symbol_rate_hz() / clock_hz;
    budget.dsps = int(std::ceil(budget.load));
    add_receiver(budget, link, clock_hz);
    return budget;
}

} // namespace gr::dmtfft
