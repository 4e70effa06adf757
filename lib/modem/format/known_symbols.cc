// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/known_symbols.h"

#include "modem/mapping/training.h"

#include <algorithm>

namespace gr::dmtfft {

known_symbols::known_symbols(const profile& link)
    : d_preamble(link),
      d_header(link.tones.size(), profile_fingerprint(link)),
      d_table(link.tones.size(), profile_fingerprint(link)),
      d_request(link.tones.size(), profile_fingerprint(link))
{
}

control_block& known_symbols::block(section part)
{
    return part == section::header ? d_header : part == section::table ? d_table : d_request;
}

void known_symbols::write(const frame_header& header,
                          const frame_plan& plan,
                          std::size_t index,
                          std::span<cfloat> tones)
{
    const section part = plan.section_of(index);
    index -= plan.begin(part);
    if (part == section::preamble) {
        std::ranges::copy(d_preamble.symbol(index), tones.begin());
    } else if (part == section::training) {
        training_symbol(index, tones);
    } else if (part == section::payload) {
        training_symbol(header.probe_sequence() + index, tones);
    } else {
        block(part).write_symbol(index, tones);
    }
}

} // namespace gr::dmtfft
