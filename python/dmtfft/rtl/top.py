# SPDX-License-Identifier: GPL-3.0-or-later
"""The top level: an instance of a hand-written module for each unit of the netlist."""

from typing import NamedTuple

from .. import dmtfft_python as native
from .core import Core, Unit
from .ports import EXPONENT_BITS, LOG2_SIZE_BITS, ports
from .roms import rom_name
from .verilog import bit_range, comment, instance, source_file

Parameters = dict[str, int | str]

_CLOCK = {"clk": "aclk", "ce": "ce"}
_CONTROL = {"clk": "aclk", "rst": "rst", "ce": "ce"}
_FIXED_WIDTH = ("truncated", "booth")


class Stream(NamedTuple):
    """The wires NAME_valid, NAME_tag and NAME_data."""

    name: str
    lanes: int
    bits: int

    def ports(self, prefix: str) -> dict[str, str]:
        return {f"{prefix}_{wire}": f"{self.name}_{wire}" for wire in ("valid", "tag", "data")}


def _lane(wire: str, lane: int, lanes: int, bits: int) -> str:
    return wire if lanes == 1 else f"{wire}[{(lane + 1) * 2 * bits - 1}:{lane * 2 * bits}]"


class TopLevel:
    """`source` is the module. `rom_orders` are the log2 orders of the ROMs that it needs, and
    `overflow_wires` has, for each wire whose bits are overflows, its stage and its path."""

    def __init__(self, core: Core, header: str) -> None:
        self._core, self._floating = core, core.format.block_floating
        self._tag_bits = 1 + (2 + EXPONENT_BITS) * self._floating + core.switch_direction
        self._conjugates = core.inverse or core.switch_direction
        self._lines: list[str] = []
        self._stream = self._input = Stream("input", core.lanes, core.format.input_bits)
        self.rom_orders: set[int] = set()
        self.overflow_wires: list[tuple[int, str]] = []

        for unit in core.units:
            getattr(self, f"_{unit.kind}")(unit)
        body = "\n".join(self._lines)
        self.source = source_file(header, f"module {core.name} (\n{self._port_list()}\n);\n{body}")

    def _port_list(self) -> str:
        lines = []
        for port in (every := ports(self._core)):
            bits = bit_range(port.bits) if port.bits > 1 else ""
            line = f"    {port.direction:<6} wire {bits:<7} {port.name}{',' * (port != every[-1])}"
            lines.append(f"{line:<39} // {port.meaning}" if port.meaning else line)
        return "\n".join(lines)

    def _say(self, text: str) -> None:
        self._lines += ["", comment(text, "    ")]

    def _wire(self, name: str, bits: int = 0) -> str:
        self._lines.append(f"    wire {bit_range(bits) if bits else '':<7} {name};")
        return name

    def _declare(self, stream: Stream) -> None:
        self._wire(f"{stream.name}_valid")
        self._wire(f"{stream.name}_tag", self._tag_bits)
        self._wire(f"{stream.name}_data", stream.lanes * 2 * stream.bits)

    def _place(self, module: str, name: str, parameters: Parameters,
               *groups: dict[str, str]) -> None:
        self._lines.append(instance(f"dmtfft_{module}", name, parameters, *groups))

    def _append(self, module: str, name: str, unit: Unit, parameters: Parameters,
                *groups: dict[str, str], lanes: int | None = None) -> None:
        """A unit whose output becomes the stream."""
        self._stream = Stream(name, lanes or unit.lanes, unit.output_bits)
        self._declare(self._stream)
        self._place(module, name, parameters | {"TAG_BITS": self._tag_bits}, *groups,
                    self._stream.ports("out"))

    def _options(self, switched: bool = True, single_port: bool = True) -> Parameters:
        """Only those that are on."""
        wanted = {"SWITCHED": switched and self._core.switch_size,
                  "SINGLE_PORT": single_port and self._core.single_port}
        return {name: 1 for name, on in wanted.items() if on}

    def _rounding(self, stage: int, input_bits: int, fraction_bits: int = 0,
                  scales: bool = True) -> Parameters:
        """Of a stage whose input has `input_bits`, in a number with `fraction_bits` more below."""
        rule = self._core.rules[stage]
        halves = scales and (rule.halve or self._floating)
        return {"SHIFT": input_bits + fraction_bits + halves - rule.bits,
                "ROUNDING": rule.rounding, "OVERFLOW": rule.overflow,
                **({"FLOATING": 1} if scales and self._floating else {})}

    def _input_port(self, unit: Unit) -> None:
        core = self._core
        self._lines.append(comment(
            "Each unit hands the next a word, whether it is valid, and a tag. Tag bit 0 is set if "
            "the frame has overflowed. "
            + "Bits 2 and 1 halve the next butterfly; 7 to 3 are the exponent. " * self._floating
            + "The top bit is set in an inverse frame. " * core.switch_direction
            + "Nothing moves without ce.", "    "))
        for name, bits in ("ce", 0), ("done", 0), ("restart", 0), ("size_mask", core.stages):
            self._wire(name, bits)
        self._wire("rst = !aresetn || restart")
        self._say("The input.")
        self._declare(self._stream)
        direction = self._wire("input_inverse" if core.switch_direction else "unused_inverse")
        top_bit = (f"{{{direction}, {self._tag_bits - 1}'d0}}" if core.switch_direction else "0")
        self._lines.append(f"    assign input_tag = {top_bit};")
        self._place(
            "input_port", "input_port",
            {"LANES": unit.lanes, "SIZE_BITS": core.stages, "DIGIT_BITS": core.ranks,
             "CONJUGATES": self._conjugates, "BITS": unit.input_bits}
            | self._options(single_port=False),
            _CONTROL | {"rst": "!aresetn"},
            {name: f"s_axis_{name}" for name in ("tvalid", "tready", "tdata")},
            {"inverse": "inverse" if core.switch_direction else f"1'b{core.inverse:d}",
             "log2_size": "log2_size" if core.switch_size else f"{LOG2_SIZE_BITS}'d{core.stages}",
             "done": "done", "restart": "restart", "size_mask": "size_mask"},
            {"out_valid": "input_valid", "out_inverse": direction, "out_data": "input_data"})

    def _output_port(self, unit: Unit) -> None:
        core, name = self._core, self._stream.name
        self._say("The output.")
        if self._floating:
            self._wire(f"unused_halving = &{name}_tag[2:1]")
        exponent = "exponent" if self._floating else self._wire("unused_exponent", EXPONENT_BITS)
        self._place(
            "output_port", "output_port",
            {"LANES": unit.lanes, "SIZE_BITS": core.stages, "CONJUGATES": self._conjugates,
             "BITS": unit.input_bits},
            _CONTROL | {"rst": "!aresetn", "size_mask": "size_mask", "done": "done"},
            {"in_valid": f"{name}_valid", "in_data": f"{name}_data",
             "in_overflow": f"{name}_tag[0]",
             "in_exponent": f"{name}_tag[7:3]" if self._floating else f"{EXPONENT_BITS}'d0",
             "in_inverse": f"{name}_tag[{self._tag_bits - 1}]" if core.switch_direction
             else f"1'b{core.inverse:d}"},
            {port: f"m_axis_{port}" for port in ("tvalid", "tready", "tdata", "tlast")},
            {"overflow": "overflow", "exponent": exponent})

    def _holding(self, module: str, name: str, unit: Unit, parameters: Parameters,
                 lanes: int | None = None) -> None:
        """A unit that only moves words, and knows the frame's size."""
        self._append(module, name, unit,
                     parameters | {"SIZE_BITS": self._core.stages, "BITS": unit.input_bits},
                     _CONTROL | {"size_mask": "size_mask"}, self._stream.ports("in"), lanes=lanes)

    def _input_commutator(self, unit: Unit) -> None:
        self._say(f"One stream becomes {unit.lanes} lanes.")
        self._holding("input_commutator", "commutator1", unit,
                      {"LANES": unit.lanes} | self._options())
        self._input = self._stream

    def _delay_commutator(self, unit: Unit) -> None:
        self._say(f"Brings together the operands of stage {unit.stage + 1}.")
        self._holding("delay_commutator", f"commutator{unit.stage + 1}", unit,
                      {"LANES": unit.lanes, "LENGTH": unit.length} | self._options(switched=False))

    def _block_gauge(self, unit: Unit) -> None:
        self._say(f"Decides whether stage {unit.stage + 1} halves a frame.")
        self._holding("block_gauge", f"gauge{unit.stage + 1}", unit,
                      {"RADIX": 1 << self._core.ranks, "LANES": unit.lanes} | self._options())

    def _reorder_buffer(self, unit: Unit) -> None:
        core = self._core
        self._say("Into natural order." if core.natural_order else "The lanes become one stream.")
        self._holding("frame_buffer", "buffer", unit,
                      {"IN_LANES": unit.lanes, "OUT_LANES": core.lanes,
                       "DIGIT_BITS": core.ranks * core.natural_order}
                      | self._options(single_port=False), core.lanes)

    _serializer = _reorder_buffer

    def _entry(self, unit: Unit) -> None:
        size = self._core.size >> unit.stage
        self._say(f"A transform of {size} points enters here.")
        earlier = self._stream.ports("in") | ({} if unit.stage else {"in_valid": "1'b0"})
        self._append("entry", f"entry{unit.stage + 1}", unit,
                     {"LANES": unit.lanes, "INPUT_BITS": self._input.bits,
                      "IN_BITS": unit.input_bits, "OUT_BITS": unit.output_bits},
                     {"selected": f"size_mask == {self._core.stages}'d{size - 1}"},
                     self._input.ports("input"), earlier)

    def _butterfly(self, unit: Unit, parameters: Parameters, first_wire: str,
                   last_wire: str) -> None:
        core, last, bits = self._core, unit.stage + self._core.ranks - 1, unit.input_bits
        name = f"butterfly{last + 1}"
        stages = f"Stage {last + 1}" if core.ranks == 1 else f"Stages {last} and {last + 1}"
        memory = f", with {unit.memory_words} words of memory" * bool(unit.memory_words)
        self._say(f"{stages}: {bits} bits to {unit.output_bits}{memory}.")
        parameters |= {"IN_BITS": bits}
        if core.ranks == 2:
            first = {"BITS": core.rules[unit.stage].bits} | self._rounding(unit.stage, bits)
            parameters |= {f"FIRST_{key}": value for key, value in first.items()}
            bits = core.rules[unit.stage].bits
            self.overflow_wires.append((unit.stage, f"{name}.{first_wire}"))
        parameters |= {"OUT_BITS": unit.output_bits}
        parameters |= {"SHIFT": 0} if self._rounds_once(last) else self._rounding(last, bits)
        self.overflow_wires.append((last, f"{name}.{last_wire}"))
        self._append(unit.kind, name, unit, parameters, _CONTROL, self._stream.ports("in"))

    def _whole_butterfly(self, unit: Unit, parameters: Parameters) -> None:
        self._butterfly(unit, {"RADIX": 1 << self._core.ranks, "LANES": unit.lanes} | parameters,
                        "butterfly.first.overflows", "butterfly.last_overflows")

    def _feedback_butterfly(self, unit: Unit) -> None:
        self._whole_butterfly(unit, {"LENGTH": unit.length} | self._options(switched=False))

    def _parallel_butterfly(self, unit: Unit) -> None:
        self._whole_butterfly(unit, {"SPACING": unit.length})

    def _commutating_butterfly(self, unit: Unit) -> None:
        self._butterfly(unit, {"LENGTH": unit.length} | self._options(switched=False),
                        "first_overflows", "last_overflows")

    def _rounds_once(self, stage: int) -> bool:
        return bool(self._core.format.round_once) and any(
            unit.stage == stage and _multiplies(unit) for unit in self._core.units)

    def _rotator(self, unit: Unit) -> None:
        name = f"rotator{unit.stage + 1}"
        self.overflow_wires.append((unit.stage, f"{name}.overflows"))
        if _multiplies(unit):
            self._multipliers(unit, name)
            return
        self._say("Its factors are 1 and -j.")
        parameters: Parameters = {
            "LANES": unit.lanes, "PERIOD_BITS": _position_bits(unit),
            "DISTANCE_BITS": unit.distance.bit_length() - 1, "BITS": unit.input_bits,
            "OVERFLOW": self._core.rules[unit.stage].overflow}
        self._append("trivial_rotator", name, unit, parameters | self._options(single_port=False),
                     _CONTROL | _mask(unit), self._stream.ports("in"))

    def _multipliers(self, unit: Unit, name: str) -> None:
        format, bits = self._core.format, unit.input_bits
        fixed_width = "general" in unit.rotations and format.multiplier in _FIXED_WIDTH
        fraction_bits = 0 if fixed_width else format.twiddle_bits - 1
        product_bits = bits + (2 if fixed_width else format.twiddle_bits)
        self._say(f"Its factors are powers of exp(-j 2 pi / {1 << _order_bits(unit)}).")
        products = self._wire(f"{name}_products", unit.lanes * 2 * product_bits)
        for lane, rotation in enumerate(unit.rotations):
            suffix = f"{unit.stage + 1}" + f"_lane{lane}" * (unit.lanes > 1)
            data = {"in": _lane(f"{self._stream.name}_data", lane, unit.lanes, bits),
                    "product": _lane(products, lane, unit.lanes, product_bits)}
            if rotation == "none":
                self._place("unit_multiplier", f"multiplier{suffix}",
                            {"BITS": bits, "FRACTION_BITS": fraction_bits,
                             "PRODUCT_BITS": product_bits}, _CLOCK, data)
            elif rotation == "general":
                self._general_multiplier(unit, lane, suffix, data)
            else:
                self._constant_multiplier(unit, lane, suffix, data)
        once = self._rounds_once(unit.stage)
        self._append("rounder", name, unit,
                     {"LANES": unit.lanes, "PRODUCT_BITS": product_bits,
                      "OUT_BITS": unit.output_bits}
                     | self._rounding(unit.stage, bits - once, fraction_bits, scales=once),
                     _CONTROL, {"in_valid": f"{self._stream.name}_valid",
                                "in_tag": f"{self._stream.name}_tag", "products": products})

    def _exponent(self, unit: Unit, lane: int, suffix: str, advance: str) -> str:
        exponent = self._wire(f"exponent{suffix}", _order_bits(unit))
        lanes: Parameters = {"LANES": unit.lanes, "LANE": lane,
                             "DISTANCE_BITS": unit.distance.bit_length() - 1}
        fields: Parameters = {"BRANCH_BITS": unit.branch_bits, "SAMPLE_BITS": unit.sample_bits,
                              "SPARE_BITS": unit.spare_bits, "DIGIT_BITS": self._core.ranks}
        self._place("exponent", f"counter{suffix}",
                    fields | (lanes if unit.lanes > 1 else {}) | self._options(single_port=False),
                    {"clk": "aclk", "rst": "rst", **_mask(unit), "advance": advance,
                     "exponent": exponent})
        return exponent

    def _general_multiplier(self, unit: Unit, lane: int, suffix: str, data: dict[str, str]) -> None:
        method, bits = self._core.format.multiplier, self._core.format.twiddle_bits
        order_bits = _order_bits(unit)
        self.rom_orders.add(order_bits)
        advance, address, word, factor = (
            self._wire(f"{name}{suffix}", width) for name, width in
            (("advance", 0), ("address", order_bits - 2), ("octant", 2 * bits),
             ("factor", 2 * bits + 2)))
        exponent = self._exponent(unit, lane, suffix, advance)
        self._lines.append(instance(rom_name(self._core, order_bits), f"rom{suffix}", {}, {
            "clk": "aclk", "enable": advance, "address": address, "data": word}))
        self._place("twiddle", f"twiddle{suffix}",
                    {"ORDER_BITS": order_bits, "BITS": bits,
                     "DISTRIBUTED": method == "distributed"},
                    {"clk": "aclk", "rst": "rst", "next": f"ce && {self._stream.name}_valid",
                     "advance": advance},
                    {"exponent": exponent, "rom_address": address, "rom_data": word,
                     "factor": factor})
        parameters: Parameters = {"BITS": unit.input_bits, "TWIDDLE_BITS": bits}
        if method in _FIXED_WIDTH:
            method, parameters["BOOTH"] = "fixed_width", method == "booth"
        self._place(f"{method}_multiplier", f"multiplier{suffix}", parameters,
                    _CLOCK | {"factor": factor} | data)

    def _constant_multiplier(self, unit: Unit, lane: int, suffix: str,
                             data: dict[str, str]) -> None:
        format = self._core.format
        _, (cos_16th, sin_16th), (cos_8th, _) = native._octant_table(2, format, False)
        exponent = self._exponent(unit, lane, suffix, f"ce && {self._stream.name}_valid")
        self._place("constant_multiplier", f"multiplier{suffix}",
                    {"ORDER_BITS": _order_bits(unit), "BITS": unit.input_bits,
                     "TWIDDLE_BITS": format.twiddle_bits, "COS_16TH": cos_16th,
                     "SIN_16TH": sin_16th, "COS_8TH": cos_8th, "SHIFT_ADD": format.shift_add},
                    _CLOCK | {"exponent": exponent} | data)


def _multiplies(unit: Unit) -> bool:
    return "general" in unit.rotations or "constant" in unit.rotations


def _order_bits(unit: Unit) -> int:
    return unit.branch_bits + unit.sample_bits


def _position_bits(unit: Unit) -> int:
    return _order_bits(unit) + unit.spare_bits


def _mask(unit: Unit) -> dict[str, str]:
    return {"size_mask": f"size_mask{bit_range(_position_bits(unit))}"}
