"""From a top level's Verilog to a bitstream, or to a project for the vendor's tools."""

import shutil
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from wavelock.boards import ise, routing, tools, vivado
from wavelock.boards.board import Board
from wavelock.boards.constraints import constraints
from wavelock.boards.families import ECP5, GOWIN, ICE40, XC3SDA, XC7, Family
from wavelock.boards.synthesis import cells
from wavelock.boards.top import TOP
from wavelock.golden.errors import WavelockError


@dataclass(frozen=True)
class Flow:
    """The steps after Yosys, which leaves `netlist.json`. nextpnr leaves `routed`."""

    family: Family
    constraints: tuple[str, ...]  # the extensions of their files
    nextpnr_flags: tuple[str, ...]
    pack: tuple[str, ...]
    bitstream: str


FLOWS = {
    "ice40": Flow(
        ICE40,
        ("pcf",),
        ("--pcf", f"{TOP}.pcf", "--asc", "routed"),
        ("yowasp-icepack", "routed", f"{TOP}.bin"),
        f"{TOP}.bin",
    ),
    "ecp5": Flow(
        ECP5,
        ("lpf",),
        ("--lpf", f"{TOP}.lpf", "--textcfg", "routed"),
        ("yowasp-ecppack", "--compress", "routed", f"{TOP}.bit"),
        f"{TOP}.bit",
    ),
    "gowin": Flow(
        GOWIN,
        ("cst", "sdc"),
        ("--vopt", f"cst={TOP}.cst", "--sdc", f"{TOP}.sdc", "--write", "routed"),
        ("gowin_pack", "-o", f"{TOP}.fs", "routed"),
        f"{TOP}.fs",
    ),
}
# For the families that nextpnr does not route: the module that writes the vendor's project.
PROJECTS: dict[str, tuple[Family, ModuleType]] = {"xc3sda": (XC3SDA, ise), "xc7": (XC7, vivado)}


def map_top(files: Iterable[str], synth: str, write: str, folder: Path) -> None:
    """Map the top level with the Yosys commands `synth`. It leaves `cells.json`."""
    design = "".join((folder / file).read_text(encoding="utf-8") for file in files)
    (folder / "design.v").write_text(tools.quick_to_read(design), encoding="utf-8")
    script = ["read_verilog design.v", synth]
    tools.yosys([*script, f"tee -q -o cells.json stat -json {TOP}", write], folder)
    (folder / "design.v").unlink()


def reached_mhz(board: Board, folder: Path) -> dict[str, float]:
    """How fast each clock may be, by its port. The core's is `clk`, through a PLL too."""
    reached: dict[str, float] = {}
    for net, mhz in routing.clocks_mhz(folder).items():
        port = next((port for port in board.input_clocks_hz if port in net), "clk")
        reached[port] = min(mhz, reached.get(port, mhz))
    return reached


def make_bitstream(board: Board, files: Iterable[str], folder: Path) -> None:
    """Build the Verilog `files` that are in `folder`. Raises unless they fit and meet timing."""
    flow, clock_mhz = FLOWS[board.family], board.clock_hz / 1e6
    for language in flow.constraints:
        (folder / f"{TOP}.{language}").write_text(constraints(board, language))
    map_top(files, flow.family.script(TOP), "write_json netlist.json", folder)
    flags = ["--json", "netlist.json", "--freq", str(clock_mhz), "--seed", "1"]
    routing.route([*board.fpga.nextpnr, *flags, *flow.nextpnr_flags], folder)
    for port, fmax_mhz in reached_mhz(board, folder).items():
        wanted_mhz = board.input_clocks_hz.get(port, board.clock_hz) / 1e6
        if fmax_mhz < wanted_mhz:
            clock = "the board's clock" if port == "clk" else port
            raise WavelockError(
                f"timing is not met on {board.name}: the design reaches {fmax_mhz} MHz,"
                f" and {clock} is {wanted_mhz:g} MHz"
            )
    if violation := routing.hold_violation(folder):
        raise WavelockError(
            f"hold time is not met on {board.name}, and no slower clock cures that; other --pins"
            f" or settings give another placement. nextpnr says: {violation}"
        )
    tools.run(flow.pack[0], [*board.fpga.pack_flags, *flow.pack[1:]], folder)
    for intermediate in "netlist.json", "routed":
        (folder / intermediate).unlink()


def make_project(board: Board, files: Iterable[str], folder: Path) -> None:
    """Write the project beside the Verilog `files` in `folder`. Raises unless Yosys fits it."""
    family, vendor = PROJECTS[board.family]
    for name, text in vendor.project(board, files).items():
        (folder / name).write_text(text)
    map_top(files, family.script(TOP), "", folder)
    needs = family.area(cells(folder))
    short = [(key, needs[key], has) for key, has in board.fpga.capacity if needs[key] > has]
    if short:
        raise routing.DoesNotFit("; ".join(routing.shortage(*entry) for entry in short))


def run_project(vendor: ModuleType, folder: Path) -> Path:
    """Run the `vendor`'s tools on the project in `folder`, and return its bitstream's path."""
    log, bitstream = folder / f"{vendor.NAME.lower()}.log", folder / f"{TOP}.bit"
    program, *flags = vendor.COMMAND
    with log.open("w") as sink:
        done = subprocess.run(
            [shutil.which(program) or program, *flags, vendor.SCRIPT],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=sink,
            stderr=sink,
        )
    if done.returncode or not bitstream.is_file():
        lines = log.read_text(errors="replace").splitlines()
        cause = [line for line in lines if line.startswith("ERROR")][:5] or lines[-1:]
        raise WavelockError("\n".join([f"{vendor.NAME} failed; {log} has its output:", *cause]))
    return bitstream
