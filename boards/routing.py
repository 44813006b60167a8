"""Place and route with nextpnr, and what its report says."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wavelock.boards import tools
from wavelock.golden.errors import WavelockError

_USE = re.compile(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%$", re.MULTILINE)
_IN_WORDS = {
    "ICESTORM_LC|TRELLIS_COMB|LUT4|ALU|luts": "logic cells",
    "TRELLIS_FF|DFF|ffs": "flip-flops",
    "ICESTORM_DSP|MULT.*|dsps": "multipliers",
    "ICESTORM_RAM|DP16KD|BSRAM|brams": "block RAMs",
    "TRELLIS_RAMW|RAM16SDP4": "LUT RAMs",
}
# Yosys names a new net after a neighbour, and appends the cells and pins on the way to it.
_APPENDED = re.compile(r"(_(SB_|TRELLIS_|LUT\d|CCU2C|PFUMX|L6MUX|MULT18|DP16KD)|(?<=\w)\$).*")


class DoesNotFit(WavelockError):
    """The message names each resource that ran out."""


@dataclass(frozen=True)
class Hop:
    """A cell on the critical path, and the net from it to the next."""

    net: str
    logic_ns: float
    routing_ns: float


@dataclass(frozen=True)
class Timing:
    fmax_mhz: float
    critical_path: list[Hop]
    skips_multipliers: bool  # iCE40 paths are cut at a multiplier that has no clock


def shortage(resource: str, needed: int, available: int) -> str:
    words = [words for cells, words in _IN_WORDS.items() if re.fullmatch(cells, resource)]
    name = f"{words[0]} ({resource})" if words else resource
    return f"it needs {needed} {name}, and there are {available}"


def _why_it_does_not_fit(log: str) -> str | None:
    use = [(cell, int(needed), int(has)) for cell, needed, has in _USE.findall(log)]
    over = [entry for entry in use if entry[1] > entry[2]]
    if over:
        return "; ".join(shortage(*entry) for entry in over)
    if use and re.search(r"ERROR: .*(legal placement|[Uu]nable to place|[Ff]ailed to)", log):
        fullest = max(use, key=lambda entry: entry[1] / entry[2] if entry[2] > 100 else 0)
        return f"{shortage(*fullest)}, which is too full to place and route"
    return None


def route(command: Sequence[str], folder: Path) -> None:
    """Run nextpnr in `folder`, where it leaves `report.json` and `nextpnr.log`."""
    flags = ["--timing-allow-fail", "--report", "report.json", "--log", "nextpnr.log"]
    try:
        tools.run(command[0], [*command[1:], *flags], folder)
    except tools.ToolError as error:
        if reason := _why_it_does_not_fit(error.log):
            raise DoesNotFit(reason) from None
        raise


def hold_violation(folder: Path) -> str | None:
    """nextpnr's words for the first one. With --timing-allow-fail they are in its log alone."""
    log = (folder / "nextpnr.log").read_text(errors="replace")
    found = re.search(r"Hold/min time violation for .*", log)
    return found[0].rstrip(":") if found else None


def _hops(steps: Sequence[dict[str, Any]]) -> list[Hop]:
    hops: list[Hop] = []
    logic_ns = 0.0
    for step in steps:
        if step["type"] != "routing":
            logic_ns += step["delay"]
        elif step["delay"]:  # a carry chain has no routing, and counts as one cell
            hops.append(Hop(_short(step["net"]), logic_ns, step["delay"]))
            logic_ns = 0.0
    return [*hops, Hop(f"setup of {_short(steps[-1]['to']['cell'])}", logic_ns, 0.0)]


def _short(name: str) -> str:
    return _APPENDED.sub("~", re.sub(r"^(core\.)+", "", name))


def clocks_mhz(folder: Path) -> dict[str, float]:
    """What each clock net of the design that was routed in `folder` reaches."""
    report = json.loads((folder / "report.json").read_text())
    return {net: round(rates["achieved"], 2) for net, rates in report["fmax"].items()}


def timing(folder: Path) -> Timing:
    """The slowest path between registers of the design that was routed in `folder`."""
    report = json.loads((folder / "report.json").read_text())
    clock = min(report["fmax"], key=lambda name: report["fmax"][name]["achieved"])
    paths = [p for p in report["critical_paths"] if clock in p["from"] and clock in p["to"]]
    skips = any("PACKER_GND" in path["from"] for path in report["critical_paths"])
    return Timing(round(report["fmax"][clock]["achieved"], 2), _hops(paths[0]["path"]), skips)
