// SPDX-License-Identifier: GPL-3.0-or-later
#include "bind_netlist.h"

#include "architectures/pipelines/entries.h"
#include "architectures/pipelines/netlist.h"

namespace gr::dmtfft::bindings {
namespace {

// In the order of the enumerations.
constexpr std::array unit_names{ "input_commutator",
                                 "delay_commutator",
                                 "block_gauge",
                                 "feedback_butterfly",
                                 "parallel_butterfly",
                                 "commutating_butterfly",
                                 "rotator",
                                 "reorder_buffer",
                                 "input_port",
                                 "entry",
                                 "serializer",
                                 "output_port" };
constexpr std::array rotation_names{ "none", "minus_j", "constant", "general" };

py::dict members_of(const netlist_unit& unit)
{
    py::list rotations;
    int real_multipliers = 0;
    for (const auto& lane : unit.rotations) {
        rotations.append(rotation_names.at(static_cast<std::size_t>(lane.kind)));
        real_multipliers += lane.parts.multipliers;
    }
    return py::dict("kind"_a = unit_names.at(static_cast<std::size_t>(unit.kind)),
                    "stage"_a = unit.stage,
                    "lanes"_a = unit.layout.lanes,
                    "distance"_a = unit.layout.distance,
                    "input_bits"_a = unit.input_bits,
                    "output_bits"_a = unit.output_bits,
                    "length"_a = unit.length,
                    "memory_words"_a = unit.memory_words,
                    "memory_bits"_a = unit.memory_bits,
                    "latency"_a = unit.latency,
                    "registers"_a = unit.registers,
                    "branch_bits"_a = unit.fields.branch_bits,
                    "sample_bits"_a = unit.fields.sample_bits,
                    "spare_bits"_a = unit.fields.spare_bits,
                    "rotations"_a = rotations,
                    "real_multipliers"_a = real_multipliers);
}

//! The last axis of these arrays holds the real and the imaginary word.
void bind_words(py::module& m)
{
    m.def("_transform_words",
          [](const array<std::int32_t>& in,
             std::size_t size,
             const std::string& architecture,
             bool inverse,
             const std::shared_ptr<word_format>& format,
             std::size_t pipeline_size) {
              const std::size_t samples = in.size() / 2;
              array<std::int32_t> out(in.size());
              auto* const out_words = reinterpret_cast<cword*>(out.mutable_data());
              std::vector<frame_report> reports;
              {
                  const py::gil_scoped_release released;
                  const auto dir = inverse ? direction::inverse : direction::forward;
                  const auto transform =
                      pipeline_size == 0 || !format
                          ? make_word_transform(size, dir, { architecture, format })
                          : make_clocked_words({ .kind = pipeline_named(architecture),
                                                 .size = size,
                                                 .dir = dir,
                                                 .built_size = pipeline_size },
                                               *format);
                  reports.resize(samples / size);
                  transform->execute({ reinterpret_cast<const cword*>(in.data()), samples },
                                     { out_words, samples },
                                     reports);
              }
              std::vector<int> exponents;
              std::vector<std::uint32_t> overflows;
              for (const auto& report : reports) {
                  exponents.push_back(report.exponent);
                  overflows.insert(
                      overflows.end(), report.overflows.begin(), report.overflows.end());
              }
              return py::make_tuple(out, to_array(exponents), to_array(overflows));
          });
}

} // namespace

void bind_netlist(py::module& m)
{
    bind_words(m);
    m.def("_netlist",
          [](const std::string& architecture,
             std::size_t size,
             const word_format& format,
             bool natural_order,
             bool switched) {
              const pipeline_design design{ .kind = pipeline_named(architecture),
                                            .size = size,
                                            .natural_order = natural_order,
                                            .switched = switched };
              py::list units;
              for (const auto& unit : make_netlist(design, &format)) {
                  units.append(members_of(unit));
              }
              return units;
          });
    m.def("_octant_table", [](std::uint16_t eighth, const word_format& format, bool general) {
        return py::cast(
            octant_table(8U * std::max<std::uint32_t>(eighth, 1),
                         format,
                         general ? multiplier_role::general : multiplier_role::constant));
    });
    py::list names;
    for (const auto& kind : pipeline_kinds) {
        names.append(kind.name);
    }
    m.attr("_pipelines") = names;
}

} // namespace gr::dmtfft::bindings
