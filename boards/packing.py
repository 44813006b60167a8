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
_DSP_CELLS = "MULT18X18D", "ALU54B"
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


def _register(block: Cell, part: str) -> None:
    """nextpnr may move a control to other pins, and then mends only the parameters that are set."""
    block["parameters"] |= {f"REG_{part}_{pin}": f"{pin}0" for pin in ("CLK", "CE", "RST")}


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
            _register(block, "OUTPUT")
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
        _register(block, "INPUTA")
        _register(block, "INPUTB")
        readers = self._readers()
        for name in set(sources.values()):
            if not readers[self._cells[name]["connections"]["Q"][0]]:
                del self._cells[name]
        return control

    def pack(self, products: bool) -> None:
        for block in [cell for cell in self._cells.values() if _is_bare_multiplier(cell)]:
            # One enable for each multiplier: four of them share a tile's four enable inputs.
            control = self._take_product(block) if products else None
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


def _packed(text: str, products: bool) -> dict[str, Any]:
    netlist = json.loads(text)
    for module in netlist["modules"].values():
        _Packer(module).pack(products)
    return netlist


def _has_one_enable(netlist: dict[str, Any]) -> bool:
    """Whether all multipliers' registers are sure to share one enable."""
    modules = netlist["modules"]
    blocks = {
        name: [cell for cell in module["cells"].values() if cell["type"] in _DSP_CELLS]
        for name, module in modules.items()
    }
    # A module that is not the top may stand twice, with two enables.
    if any(found and "top" not in modules[name]["attributes"] for name, found in blocks.items()):
        return False
    enables = (_pins(cell, r"CE\d").items() for found in blocks.values() for cell in found)
    return len(set().union(*enables)) <= 1


def pack_multipliers(source: str | Path, target: str | Path) -> None:
    """Copy a JSON netlist from `synth_ecp5`, with its multipliers' registers inside the blocks.

    nextpnr never writes REG_OUTPUT_CE, so an output register obeys whichever enable its tile has on
    CE0. Those registers are therefore moved only where the design has just one enable.
    """
    text = Path(source).read_text(encoding="utf-8")
    netlist = _packed(text, products=True)
    if not _has_one_enable(netlist):
        netlist = _packed(text, products=False)
    Path(target).write_text(json.dumps(netlist), encoding="utf-8")
