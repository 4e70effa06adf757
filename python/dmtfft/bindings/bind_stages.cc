// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/dmtfft/loading.h>
#include <gnuradio/dmtfft/loading_message.h>

namespace gr::dmtfft::bindings {
namespace {

void bind_loading_table(py::module& m)
{
    py::class_<loading_table>(m, "loading_table", R"(What each tone carries.

tones, bits, gains (amplitudes) and snr_db (at gain 1; may be empty) are lists with one value
per tone. Reading one gives a copy: assign a whole list to change it. A tone with no bits is
silent in the payload but still measured; a tone with gain 0 is never sent.)")
        .def(py::init([](std::vector<int> tones,
                         std::vector<int> bits,
                         std::vector<float> gains,
                         std::vector<float> snr_db) {
                 if (gains.empty()) {
                     gains.assign(tones.size(), 1);
                 }
                 return loading_table{
                     std::move(tones), std::move(bits), std::move(gains), std::move(snr_db)
                 };
             }),
             "tones"_a = std::vector<int>{},
             "bits"_a = std::vector<int>{},
             "gains"_a = std::vector<float>{},
             "snr_db"_a = std::vector<float>{})
        .def_readwrite("tones", &loading_table::tones)
        .def_readwrite("bits", &loading_table::bits)
        .def_readwrite("gains", &loading_table::gains)
        .def_readwrite("snr_db", &loading_table::snr_db)
        .def_property_readonly("bits_per_symbol", &loading_table::bits_per_symbol)
        .def("to_message", &to_message, "The table as a PMT dictionary, for a message port.")
        .def_static("from_message",
                    &loading_from_message,
                    "message"_a,
                    "The table in a PMT dictionary. Raises ValueError if it is malformed.")
        .def("__repr__", [](const loading_table& table) {
            return "<loading_table of " + std::to_string(table.tones.size()) + " tones, " +
                   std::to_string(table.bits_per_symbol()) + " bits per symbol>";
        });
}

//! Defines `action(profile, extra..., options)` with a keyword for each of the loading options.
template <typename... Extra, typename Define, typename Action, typename... Annotations>
void with_loading_keywords(Define define, Action action, const Annotations&... annotations)
{
    const loading_options defaults;
    define(
        [action](const profile& link,
                 const Extra&... extra,
                 double margin_db,
                 double gap_db,
                 std::optional<double> coding_gain_db,
                 int bits_per_symbol,
                 double power_budget_db,
                 double max_gain_db,
                 std::vector<int> notches) {
            const py::gil_scoped_release unlocked;
            return action(link,
                          extra...,
                          loading_options{ margin_db,
                                           gap_db,
                                           coding_gain_db,
                                           bits_per_symbol,
                                           power_budget_db,
                                           max_gain_db,
                                           std::move(notches) });
        },
        "profile"_a,
        annotations...,
        "margin_db"_a = defaults.margin_db,
        "gap_db"_a = defaults.gap_db,
        "coding_gain_db"_a = py::none(),
        "bits_per_symbol"_a = defaults.bits_per_symbol,
        "power_budget_db"_a = defaults.power_budget_db,
        "max_gain_db"_a = defaults.max_gain_db,
        "notches"_a = defaults.notches);
}

void bind_loading(py::module& m)
{
    with_loading_keywords<std::vector<float>>(
        [&](auto function, const auto&... rest) { m.def("load_bits", function, rest...); },
        &load_bits,
        "snr_db"_a,
        R"(Levin-Campello loading, from one SNR per tone of the profile.

Returns the table with the most bits at margin_db or, if bits_per_symbol is not 0, with that many
bits at the largest margin. coding_gain_db defaults to that of the profile's Reed-Solomon code.
power_budget_db is the total against every tone at gain 1, max_gain_db the limit for one tone, and
notches lists tones to turn off. Pilots and tones whose SNR is NaN get no bits.)");
    m.def("uniform_loading",
          &uniform_loading,
          "profile"_a,
          "bits"_a,
          "The same bits on every tone but the pilots, at gain 1.");
    m.def("fit_loading",
          &fit_loading,
          "profile"_a,
          "table"_a,
          "Checks a table, and returns it with one row per tone of the profile and with gains on "
          "the 0.25 dB grid. Tones that it lacks get no bits.");
    m.def(
        "loading_margin_db",
        [](const profile& link,
           const loading_table& table,
           const std::vector<float>& snr_db,
           double gap_db,
           std::optional<double> coding_gain_db) {
            return loading_margin_db(link,
                                     fit_loading(link, table),
                                     snr_db,
                                     { .gap_db = gap_db, .coding_gain_db = coding_gain_db });
        },
        "profile"_a,
        "table"_a,
        "snr_db"_a,
        "gap_db"_a = loading_options{}.gap_db,
        "coding_gain_db"_a = py::none(),
        "The noise rise at which the mean error rate of the loaded tones reaches that of the "
        "gap; 0 for a table with no bits.");
}

} // namespace

void bind_stages(py::module& m)
{
    bind_loading_table(m);
    bind_loading(m);
}

} // namespace gr::dmtfft::bindings
