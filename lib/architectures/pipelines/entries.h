// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "architectures/pipelines/design.h"
#include "architectures/registry.h"

namespace gr::dmtfft {

//! The registry's entry for one of pipeline_kinds.
architecture pipeline_architecture(std::string_view name);

//! The bit-true transform, clock by clock.
DMTFFT_API std::unique_ptr<word_transform> make_clocked_words(const pipeline_design& design,
                                                              const word_format& format);

} // namespace gr::dmtfft
