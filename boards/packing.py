"""The flip-flops around an ECP5 multiplier, moved into its block. Yosys leaves them outside."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

Cell = dict[str, Any]
Net = int | str  # Yosys numbers its nets, and writes constants as "0" and "1"
Control = tuple[Net, Net]  # a clock and its enable

_CLOCKS = "REG_INPUTA_CLK", "REG_INPUTB_CLK", "REG_PIPELINE_CLK", "REG_OUTPUT_CLK"
_PLAIN = {"CLKMUX": "CLK", "LSRMUX": "LSR", "REGSET": "RESET", "LSRMODE": "LSR"}


def _pins(cell: Cell, pattern: str) -> dict[str, Net]:
    return {
        pin: nets[0]
        for pin, nets in cell["connections"].items()
        if nets and re.fullmatch(pattern, pin)
    }


def _control(cell: Cell | None) -> Control | None:
    """What drives a flip-flop that starts at zero and has no reset. None for any other cell."""
    if cell is None or cell["type"] != "TRELLIS_FF":
        return None
    settings = {key: value.strip() for key, value in cell["parameters"].items()}
    pins = _pins(cell, "CLK|CE|LSR")
    enable = {"1": "1", "CE": pins.get("CE")}.get(settings.get("CEMUX", "1"))
    plain = all(settings.get(key, value) == value for key, value in _PLAIN.items())
    return (pins["CLK"], enable) if plain and enable and pins.get("LSR", "0") == "0" else None


def _shared(cells: Iterable[Cell | None]) -> Control | None:
    controls = set(map(_control, cells))
    return controls.pop() if len(controls) == 1 else None


class _Packer:
    def __init__(self, module: dict[str, Any]) -> None:
        self._cells: dict[str, Cell] = module["cells"]
        self._ports = {net for port in module["ports"].values() for net in port["bits"]}

    def _readers(self) -> dict[Net, list[tuple[str, str]]]:
        """The cell and pin of each load on a net. A port counts as a load."""
        readers = defaultdict(list, {net: [("", "")] for net in self._ports})
        for name, cell in self._cells.items():
            for pin, nets in cell["connections"].items():
                if cell["port_directions"][pin] != "output":
                    for net in nets:
                        readers[net].append((name, pin))
        return readers

    def _take_product(self, block: Cell) -> Control | None:
        readers = self._readers()
        loads = {pin: readers[net] for pin, net in _pins(block, r"P\d+").items() if readers[net]}
        if any([pin for _, pin in found] != ["DI"] for found in loads.values()):
            return None
        control = _shared(self._cells[found[0][0]] for found in loads.values())
        if control:
            for pin, ((name, _),) in loads.items():
                block["connections"][pin] = self._cells.pop(name)["connections"]["Q"]
            block["parameters"]["REG_OUTPUT_CLK"] = "CLK0"
        return control

    def _take_operands(self, block: Cell, needed: Control | None) -> Control | None:
        """Both operands or neither: nextpnr cannot time a block with one of them registered."""
        operands = _pins(block, r"A\d+"), _pins(block, r"B\d+")
        if all("1" in operand.values() for operand in operands):
            return None  # the block's registers start at zero, but this product does not
        flops = {
            cell["connections"]["Q"][0]: name
            for name, cell in self._cells.items()
            if cell["type"] == "TRELLIS_FF"
        }
        sources = {
            pin: flops.get(net, "")
            for pin, net in (operands[0] | operands[1]).items()
            if isinstance(net, int)
        }
        control = _shared(self._cells.get(name) for name in sources.values())
        if not control or needed not in (None, control):
            return None
        for pin, name in sources.items():
            block["connections"][pin] = self._cells[name]["connections"]["DI"]
        block["parameters"] |= {"REG_INPUTA_CLK": "CLK0", "REG_INPUTB_CLK": "CLK0"}
        readers = self._readers()
        for name in set(sources.values()):
            if not readers[self._cells[name]["connections"]["Q"][0]]:
                del self._cells[name]
        return control

    def pack(self) -> None:
        for block in [cell for cell in self._cells.values() if _is_bare_multiplier(cell)]:
            # One enable for each multiplier: four of them share a tile's four enable inputs.
            control = self._take_product(block)
            if control := self._take_operands(block, control) or control:
                pins = dict(zip(("CLK0", "CE0", "RST0"), (*control, "0"), strict=True))
                block["connections"] |= {pin: [net] for pin, net in pins.items()}
                block["port_directions"] |= dict.fromkeys(pins, "input")


def _is_bare_multiplier(cell: Cell) -> bool:
    """Whether it is a block as Yosys infers one: no registers, and fixed signs and sources."""
    return (
        cell["type"] == "MULT18X18D"
        and all(cell["parameters"].get(clock, "NONE") == "NONE" for clock in _CLOCKS)
        and set(_pins(cell, "SIGNED[AB]").values()) <= {"0", "1"}
        and set(_pins(cell, "SOURCE[AB]").values()) <= {"0"}
    )


def pack_multipliers(source: str | Path, target: str | Path) -> None:
    """Copy a JSON netlist from `synth_ecp5`, with its multipliers' registers inside the blocks."""
    netlist = json.loads(Path(source).read_text(encoding="utf-8"))
    for module in netlist["modules"].values():
        _Packer(module).pack()
    Path(target).write_text(json.dumps(netlist), encoding="utf-8")
