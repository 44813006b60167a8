"""A catalogue entry inside a board's top level, as Verilog and as a simulated board."""

import os
import subprocess
import weakref
from dataclasses import replace
from pathlib import Path

from wavelock.boards.board import Board
from wavelock.boards.platforms import get_board
from wavelock.boards.protocol import Identity
from wavelock.boards.shell import Shell, with_cell_attributes
from wavelock.boards.top import TOP, Top
from wavelock.boards.uart import FEWEST_CLOCKS_PER_BIT
from wavelock.gateware.export.verilog import NOTICE, netlist
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import C, Core
from wavelock.sim.tools.processes import start_simulator
from wavelock.sim.tools.verilator import Harness, build_simulation
from wavelock.sim.verilog import convert, verilog

HARNESS = Harness(Path(__file__).with_name("board.cpp"))
_ULX3S = get_board("ulx3s")
_SIMULATED = replace(_ULX3S, baud=_ULX3S.oscillator_hz // FEWEST_CLOCKS_PER_BIT)


def identity(core: Core[C], config: C) -> Identity:
    """What a board that can run `config` reports."""
    return Identity.of(core.name, verilog(core, config.hardware()))


def top_verilog(top: Shell) -> str:
    rtlil = netlist(top, TOP)
    return with_cell_attributes(convert(rtlil), rtlil)


def sources(core: Core[C], config: C, board: Board) -> dict[str, str]:
    """The Verilog of the top level and of the core, by file name. It holds `config.hardware()`."""
    hardware = config.hardware()
    exported = verilog(core, hardware)
    top = Top(board, core.module, hardware, Identity.of(core.name, exported))
    title = f"// Top level of {core.name} on {board.name}, at {board.baud} baud.\n// {NOTICE}\n\n"
    return {f"{TOP}.v": title + top_verilog(top), f"{core.module}.v": exported}


def terminal_pair() -> tuple[int, int]:
    """The board's end and the host's end of a new pseudo-terminal."""
    if not hasattr(os, "openpty"):
        raise WavelockError("a simulated board needs a pseudo-terminal, which Windows lacks")
    import tty

    board_end, host_end = os.openpty()
    tty.setraw(host_end)
    return board_end, host_end


def _power_off(process: subprocess.Popen[bytes], terminal: int) -> None:
    process.kill()
    process.wait()
    os.close(terminal)


class SimulatedBoard:
    """A Verilated top level in a process of its own. `port` is the pseudo-terminal on its UART."""

    def __init__(self, executable: Path, clocks_per_bit: int) -> None:
        board_end, host_end = terminal_pair()
        self.port = os.ttyname(host_end)
        process = start_simulator([executable, str(clocks_per_bit)], stdin=board_end)
        os.close(board_end)
        self.unplug = weakref.finalize(self, _power_off, process, host_end)


def simulated_board(core: Core[C], config: C) -> SimulatedBoard:
    design = "".join(sources(core, config, _SIMULATED).values())
    return SimulatedBoard(build_simulation(design, TOP, HARNESS), FEWEST_CLOCKS_PER_BIT)
