// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/dmtfft/word_format.h>

namespace gr::dmtfft::bindings {
namespace {

using choice_names = std::vector<std::string>;

// In the order of the enumerations.
const choice_names rounding_names{ "truncate", "half_up", "half_even" };
const choice_names overflow_names{ "saturate", "wrap" };
const choice_names multiplier_names{
    "exact", "truncated", "distributed", "booth", "three_product"
};

template <typename Enum>
Enum chosen(const choice_names& names, const py::handle& name)
{
    return static_cast<Enum>(py::cast(names).attr("index")(name).template cast<int>());
}

template <typename Enum>
const std::string& name_of(const choice_names& names, Enum value)
{
    return names.at(static_cast<std::size_t>(value));
}

py::dict settings_of(const word_format& format)
{
    py::list bits;
    py::list halve;
    py::list rounding;
    py::list overflow;
    for (const auto& stage : format.stages) {
        bits.append(stage.bits);
        halve.append(stage.halve);
        rounding.append(name_of(rounding_names, stage.rounding));
        overflow.append(name_of(overflow_names, stage.overflow));
    }
    return py::dict("architecture"_a = format.architecture,
                    "input_bits"_a = format.input_bits,
                    "twiddle_bits"_a = format.twiddle_bits,
                    "bits"_a = bits,
                    "halve"_a = halve,
                    "rounding"_a = rounding,
                    "overflow"_a = overflow,
                    "repeat"_a = format.repeat,
                    "block_floating"_a = format.block_floating,
                    "multiplier"_a = name_of(multiplier_names, format.multiplier),
                    "shift_add"_a = format.shift_add,
                    "rms_level"_a = format.rms_level,
                    "round_once"_a = format.round_once,
                    "split_bits"_a = format.split_bits);
}

std::shared_ptr<word_format> format_from(const py::dict& settings)
{
    auto format = std::make_shared<word_format>();
    format->architecture = settings["architecture"].cast<std::string>();
    format->input_bits = settings["input_bits"].cast<int>();
    format->twiddle_bits = settings["twiddle_bits"].cast<int>();
    format->stages.clear();
    for (std::size_t i = 0; i < py::len(settings["bits"]); ++i) {
        const auto at = [&](const char* key) { return py::object(settings[key][py::int_(i)]); };
        format->stages.push_back({ at("bits").cast<int>(),
                                   at("halve").cast<bool>(),
                                   chosen<rounding_mode>(rounding_names, at("rounding")),
                                   chosen<overflow_mode>(overflow_names, at("overflow")) });
    }
    format->repeat = settings["repeat"].cast<bool>();
    format->block_floating = settings["block_floating"].cast<bool>();
    format->multiplier = chosen<multiplier_type>(multiplier_names, settings["multiplier"]);
    format->shift_add = settings["shift_add"].cast<bool>();
    format->rms_level = settings["rms_level"].cast<double>();
    // Older dictionaries and pickles lack these.
    format->round_once = settings.attr("get")("round_once", false).cast<bool>();
    format->split_bits = settings.attr("get")("split_bits", 0).cast<int>();
    format->check();
    return format;
}

} // namespace

void bind_fixed(py::module& m)
{
    py::class_<word_format, std::shared_ptr<word_format>> format(
        m,
        "WordFormat",
        "Word lengths and rounding rules. Make one with word_format(), whose keywords are its "
        "attributes. It cannot be changed.");
    format.def(py::init(&format_from), "settings"_a, "From all that as_dict() returns.")
        .def("as_dict", &settings_of, "Every setting, as keywords for word_format().")
        .def(py::pickle(&settings_of, &format_from))
        .def(
            "__eq__",
            [](const word_format& a, const word_format& b) {
                return settings_of(a).equal(settings_of(b));
            },
            py::is_operator())
        .def("__repr__", [](const word_format& self) {
            return py::str("word_format(**{})").format(settings_of(self));
        });
    for (const auto& setting : settings_of({})) {
        const auto key = setting.first.cast<std::string>();
        format.def_property_readonly(key.c_str(), [key](const word_format& self) {
            return py::object(settings_of(self)[key.c_str()]);
        });
    }
    m.attr("_format_choices") = py::dict("rounding"_a = rounding_names,
                                         "overflow"_a = overflow_names,
                                         "multiplier"_a = multiplier_names);
}

} // namespace gr::dmtfft::bindings
