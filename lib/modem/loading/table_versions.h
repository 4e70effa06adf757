// SPDX-License-Identifier: GPL-3.0-or-later
// How one loading table serves both signal versions.
#pragma once

#include "modem/loading/coded_loading.h"

namespace gr::dmtfft {

coded_table as_coded_table(const coded_loading& coded);

//! Whether it is one that uniform_loading() gives.
bool is_uniform(const profile& link, const loading_table& fitted);

//! What its `coded.made_for` should be.
std::size_t hash_of(const loading_table& table);
//! Whether it has a coded part, and has not been edited since.
bool has_coded_part(const loading_table& table);

//! The symbols that a codeword takes on a still line.
int still_word_symbols(const profile& link, const coded_table& table);

//! The `coded` part of load_bits().
coded_loading
load_version_2(const profile& link, std::span<const float> snr_db, const loading_options& options);
//! That of fit_loading(): `fitted` has the profile's rows, and `table` its own.
coded_loading
fit_version_2(const profile& link, const loading_table& table, const loading_table& fitted);
double version_2_margin_db(const profile& link,
                           const coded_loading& coded,
                           std::span<const float> snr_db,
                           const loading_options& options);

//! Whether it gets scattered pilots. A real profile with several taps is for a cable, which needs
//! training and does not move.
bool may_move(const profile& link);

//! About so many data bits on each tone, for a channel that was not measured.
loading_table unprobed_loading(const profile& link, double data_bits);
//! Gives a fitted table a `coded` part, if it has none.
loading_table with_version_2(const profile& link, loading_table fitted);

} // namespace gr::dmtfft
