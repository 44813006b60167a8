"""From a top level's Verilog to a bitstream, and from there onto the board."""

import shutil
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from wavelock.boards import ise, routing, tools
from wavelock.boards.constraints import constraints
from wavelock.boards.families import ECP5, GOWIN, ICE40, XC3SDA, Family
from wavelock.boards.platforms import Board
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
        ("gowin_pack", "-d", "GW1N-9C", "-o", f"{TOP}.fs", "routed"),
        f"{TOP}.fs",
    ),
}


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
    routing.route([*board.nextpnr, *flags, *flow.nextpnr_flags], folder)
    for port, fmax_mhz in reached_mhz(board, folder).items():
        wanted_mhz = board.input_clocks_hz.get(port, board.clock_hz) / 1e6
        if fmax_mhz < wanted_mhz:
            clock = "the board's clock" if port == "clk" else port
            raise WavelockError(
                f"timing is not met on {board.name}: the design reaches {fmax_mhz} MHz,"
                f" and {clock} is {wanted_mhz:g} MHz"
            )
    tools.run(flow.pack[0], flow.pack[1:], folder)
    for intermediate in "netlist.json", "routed":
        (folder / intermediate).unlink()


def make_ise_project(board: Board, files: Iterable[str], folder: Path) -> None:
    """Write the project beside the Verilog `files` in `folder`. Raises unless Yosys fits it."""
    for name, text in ise.project(board, files).items():
        (folder / name).write_text(text)
    map_top(files, XC3SDA.script(TOP), "", folder)
    needs = XC3SDA.area(cells(folder))
    short = [(key, needs[key], has) for key, has in ise.XC3SD1800A.items() if needs[key] > has]
    if short:
        raise routing.DoesNotFit("; ".join(routing.shortage(*entry) for entry in short))


def check_programmer(board: Board) -> None:
    if not shutil.which(board.programmer[0]):
        raise WavelockError(
            f"programming {board.name} needs {board.programmer[0]}, which is not on the PATH"
        )


def through_flash(board: Board) -> Board:
    """`board`, programmed so that it loads the bitstream by itself at power-up."""
    if not board.nextpnr:
        raise WavelockError(f"--flash is not for {board.name}: write its flash with ISE's iMPACT")
    return replace(board, programmer=(*board.programmer, "--write-flash"))


def program(board: Board, bitstream: Path) -> None:
    check_programmer(board)
    argument = bitstream.name if board.nextpnr else ise.PROGRAMMING
    done = subprocess.run(
        [*board.programmer, argument],
        cwd=bitstream.parent,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        said = (done.stdout + done.stderr).strip()[-1000:]
        raise WavelockError(
            f"{board.programmer[0]} could not load {bitstream}. Is the board plugged in?\n{said}"
        )
