// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <gnuradio/dmtfft/loading.h>

namespace gr::dmtfft::bindings {

//! Defines `action(first, extra..., options)` with a keyword for each of the loading options.
//! The annotations name the first and the extra arguments.
template <typename First,
          typename... Extra,
          typename Define,
          typename Action,
          typename... Annotations>
void with_loading_keywords_on(Define define, Action action, const Annotations&... annotations)
{
    const loading_options defaults;
    define(
        [action](First first,
                 const Extra&... extra,
                 double margin_db,
                 double gap_db,
                 std::optional<double> coding_gain_db,
                 int bits_per_symbol,
                 double power_budget_db,
                 double max_gain_db,
                 std::vector<int> notches) {
            const py::gil_scoped_release unlocked;
            return action(first,
                          extra...,
                          loading_options{ margin_db,
                                           gap_db,
                                           coding_gain_db,
                                           bits_per_symbol,
                                           power_budget_db,
                                           max_gain_db,
                                           std::move(notches) });
        },
        annotations...,
        "margin_db"_a = defaults.margin_db,
        "gap_db"_a = defaults.gap_db,
        "coding_gain_db"_a = py::none(),
        "bits_per_symbol"_a = defaults.bits_per_symbol,
        "power_budget_db"_a = defaults.power_budget_db,
        "max_gain_db"_a = defaults.max_gain_db,
        "notches"_a = defaults.notches);
}

//! The same, with a profile first.
template <typename... Extra, typename... Arguments>
void with_loading_keywords(const Arguments&... arguments)
{
    with_loading_keywords_on<const profile&, Extra...>(arguments...);
}

} // namespace gr::dmtfft::bindings
