// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/ldpc_payload_decoder.h"

#include "modem/coding/scrambler.h"
#include "modem/mapping/soft_points.h"

#include <algorithm>
#include <cmath>

namespace gr::dmtfft {
namespace {

//! The SNRs, and with them the phase detector's slope, change little in so many symbols.
constexpr std::size_t share_period_symbols = 64;
//! Twice the usual error power is no chance, beyond a few tones: the symbol is trusted less.
constexpr float noisy_symbol_ratio = 2;

//! By how much a symbol's power may differ from the expected share of 1: five deviations, or half.
float level_tolerance(std::size_t points)
{
    return std::max(0.5F, 5 / std::sqrt(static_cast<float>(points)));
}

} // namespace

ldpc_payload_decoder::ldpc_payload_decoder(const profile& link)
    : d_pilots(link),
      d_inverse_gains(link.tones.size()),
      d_soft(link.tones.size()),
      d_no_spacing(link.tones.size())
{
}

void ldpc_payload_decoder::set_loading(const loading_table& table)
{
    d_table = table;
    d_plan.invalidate();
    std::ranges::transform(
        table.gains, d_inverse_gains.begin(), [](float gain) { return gain > 0 ? 1 / gain : 0; });
    std::ranges::fill(d_soft, 0);
}

std::size_t ldpc_payload_decoder::start(const frame_header& header)
{
    d_header = header;
    d_plan.update(d_table, header);
    d_result = {};
    d_failing = false;
    d_group.start({ 1, 0, 0, 0 });
    if (d_plan.cell_bytes() <= crc_bytes) {
        return unreadable;
    }
    if (const std::size_t slots = d_plan.slots(); slots > 0) {
        const word_plan::slot last = d_plan.slot_at(slots - 1);
        if (last.shortened && d_plan.shortened_rate(last.symbols) == 0) {
            return unreadable;
        }
    }
    const std::size_t points = d_plan.bits().size();
    d_symbol.points.resize(points);
    d_symbol.snr.resize(points);
    d_means.resize(points);
    d_shares.resize(points);
    d_lanes.resize(std::max(d_lanes.size(), d_plan.lanes()));
    return d_plan.symbols();
}

void ldpc_payload_decoder::gather(std::size_t index, const equalized_symbol& symbol)
{
    const auto rows = d_plan.rows(index);
    float power = 0;
    float expected = 1e-9F;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        const float gain = d_table.gains[rows[i]];
        const cfloat point = d_symbol.points[i] = symbol.points[rows[i]] * d_inverse_gains[rows[i]];
        const float snr = d_symbol.snr[i] = symbol.snr[rows[i]] * gain * gain;
        // A weak tone's noise must not rule the sum.
        const float weight = std::min(snr, 1.0F);
        power += weight * std::norm(point);
        expected += weight + std::min(1.0F, 1 / (snr + 1e-9F));
    }
    d_power_ratio = power / expected;
    d_level_off = std::abs(d_power_ratio - 1) > level_tolerance(rows.size());
}

float ldpc_payload_decoder::phase_share()
{
    phase_information_shares(d_plan.bits(), d_header.code, d_symbol.snr, d_shares);
    float known = 1e-9F;
    float all = 1e-9F;
    for (std::size_t i = 0; i < d_shares.size(); ++i) {
        known += d_symbol.snr[i] * d_shares[i];
        all += d_symbol.snr[i];
    }
    return known / all;
}

reference_symbol ldpc_payload_decoder::decide(std::size_t index, const equalized_symbol& symbol)
{
    gather(index, symbol);
    if (index % share_period_symbols == 0) {
        d_share = phase_share();
    }
    soft_points(d_plan.bits(), d_header.code, d_symbol.points, d_symbol.snr, d_means);
    const auto rows = d_plan.rows(index);
    for (std::size_t i = 0; i < rows.size(); ++i) {
        d_soft[rows[i]] = d_means[i] * d_table.gains[rows[i]];
    }
    d_pilots.write(index, d_soft);
    using trust = reference_symbol::trust;
    return { d_soft, d_no_spacing, d_level_off ? trust::none : trust::soft, true, d_share };
}

std::span<const tone_row> ldpc_payload_decoder::take(std::size_t index,
                                                     const equalized_symbol& symbol,
                                                     float noise_ratio,
                                                     payload_sink& sink)
{
    if (d_header.pilots) { // nothing was asked about it, and its SNRs are its own
        gather(index, symbol);
    } else if (d_level_off || noise_ratio > noisy_symbol_ratio) {
        // What is too quiet is a dropout, and what is too loud has that much noise.
        const float most = !d_level_off        ? INFINITY
                           : d_power_ratio < 1 ? 0
                                               : 1 / (d_power_ratio - 1);
        for (float& snr : d_symbol.snr) {
            snr = std::min(snr / std::max(noise_ratio, 1.0F), most);
        }
    }

    const std::size_t within = index % d_header.word_symbols;
    const std::size_t lanes = d_plan.lanes();
    for (std::size_t number = 0; number < lanes; ++number) {
        lane& word = d_lanes[number];
        const std::size_t count = (d_symbol.snr.size() - number + lanes - 1) / lanes;
        word.points.resize((within + 1) * count);
        word.snr.resize((within + 1) * count);
        for (std::size_t i = 0; i < count; ++i) {
            word.points[within * count + i] = d_symbol.points[number + i * lanes];
            word.snr[within * count + i] = d_symbol.snr[number + i * lanes];
        }
    }
    const std::size_t slot = index / d_header.word_symbols;
    if (within + 1 < d_plan.slot_at(slot).symbols) {
        return {};
    }
    d_failing = !decode_slot(slot, sink);
    return d_failing || d_header.pilots ? std::span<const tone_row>{}
                                        : references(index + 1, within + 1);
}

bool ldpc_payload_decoder::decode_slot(std::size_t index, payload_sink& sink)
{
    const word_plan::slot slot = d_plan.slot_at(index);
    const std::size_t lanes = d_plan.lanes();
    if (slot.place == 0) {
        d_group.start({ d_plan.cell_bytes(),
                        d_header.length - slot.first_cell * d_plan.cell_bytes(),
                        slot.data_slots * lanes,
                        d_header.parity_slots * lanes });
    }
    bool decoded = true;
    for (std::size_t number = 0; number < lanes; ++number) {
        lane& word = d_lanes[number];
        word_codec& codec = d_codecs.of(d_plan, d_header, slot, number);
        d_bytes.resize(codec.data_bytes());
        const word_result outcome = codec.decode(
            word.points, word.snr, d_bytes, d_header.pilots ? std::span<cfloat>{} : word.points);
        scramble(d_bytes, d_header.scrambler_position(index * lanes + number));
        decoded = d_group.add(d_bytes, sink, d_result) && outcome.converged && decoded;
        ++d_result.words;
        d_result.iterations += outcome.iterations;
        d_result.raw_errors += outcome.raw_errors;
        d_result.raw_bits += outcome.raw_bits;
    }
    if (slot.place + 1 == slot.data_slots + d_header.parity_slots) {
        d_group.finish(sink, d_result);
    }
    return decoded;
}

//! Of the last of the `symbols` before `end`.
std::span<const tone_row> ldpc_payload_decoder::references(std::size_t end, std::size_t symbols)
{
    const std::size_t count = std::min(symbols, max_decoded_references);
    while (d_references.size() < count) {
        d_references.emplace_back(d_soft.size());
    }
    const auto rows = d_plan.rows(0);
    const std::size_t lanes = d_plan.lanes();
    for (std::size_t m = 0; m < count; ++m) {
        tone_row& reference = d_references[m];
        std::ranges::fill(reference, 0);
        d_pilots.write(end - count + m, reference);
        for (std::size_t number = 0; number < lanes; ++number) {
            const auto& points = d_lanes[number].points;
            const cfloat* point = &points[(symbols - count + m) * (points.size() / symbols)];
            for (std::size_t i = number; i < rows.size(); i += lanes) {
                reference[rows[i]] = *point++ * d_table.gains[rows[i]];
            }
        }
    }
    return std::span(d_references).first(count);
}

payload_result ldpc_payload_decoder::finish(std::size_t /*symbols*/, payload_sink& sink)
{
    d_group.finish(sink, d_result);
    return d_result;
}

} // namespace gr::dmtfft
