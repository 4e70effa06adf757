// SPDX-License-Identifier: GPL-3.0-or-later
#include "bind_netlist.h"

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

} // namespace

void bind_netlist(py::module& m)
{
    m.def("_netlist",
          [](const std::string& architecture,
             std::size_t size,
             const word_format& format,
             bool natural_order,
             bool switched) {
              py::list units;
              for (const auto& unit :
                   make_core_netlist(architecture, size, format, natural_order, switched)) {
                  units.append(members_of(unit));
              }
              return units;
          });
    m.def("_octant_table", [](std::uint16_t eighth, const word_format& format, bool general) {
        return octant_table(8U * std::max<std::uint32_t>(eighth, 1),
                            format,
                            general ? multiplier_role::general : multiplier_role::constant);
    });
    py::list names;
    for (const auto& kind : pipeline_kinds) {
        names.append(kind.name);
    }
    m.attr("_pipelines") = names;
}

} // namespace gr::dmtfft::bindings
