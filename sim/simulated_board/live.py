"""A listening top level, as Verilog and as a simulated board with parts on its pins."""

import contextlib
import os
import subprocess
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.boards.board import Board
from wavelock.boards.board_file import COPY, parse_board
from wavelock.boards.live.adc import SYNCHRONISER_EDGES, AdcSource
from wavelock.boards.live.inputs import parse_source
from wavelock.boards.live.plan import Plan
from wavelock.boards.live.stream import DESCRIPTION_FILE, Description
from wavelock.boards.live.top import LISTENING, LiveTop
from wavelock.boards.platforms import BOARDS
from wavelock.boards.shell import TOP
from wavelock.gateware.export.verilog import NOTICE
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import Core, get_core
from wavelock.sim.simulated_board.toplevel import terminal_pair, top_verilog
from wavelock.sim.tools.processes import start_simulator
from wavelock.sim.tools.verilator import Harness, build_simulation
from wavelock.sim.verilog import verilog

_NEVER_S = 1e9


def live_sources(core: Core[Any], plan: Plan) -> dict[str, str]:
    """The Verilog of the top level and of the core, by file name. It starts with its settings."""
    title = f"// Top level of {core.name} on {plan.clocks.board.name}, with {plan.source.text}."
    top = top_verilog(LiveTop(plan, core.module))
    return {
        f"{TOP}.v": f"{title}\n// {NOTICE}\n\n{top}",
        f"{core.module}.v": verilog(core, plan.config),
    }


def read_description(folder: Path) -> Description:
    path = folder / DESCRIPTION_FILE
    if not path.is_file():
        raise WavelockError(f"{folder} is not from `wavelock build --input`: it has no {path.name}")
    return Description.from_json(path.read_bytes(), str(path))


def read_board(folder: Path, description: Description) -> Board:
    """From the build's copy of its file. A build of one of our boards can do without."""
    path = folder / COPY
    if path.is_file():
        return parse_board(path.read_text("utf-8", "replace"), description.board, str(path))
    if description.board not in BOARDS:
        raise WavelockError(f"{folder} has no {COPY}, the copy of its board's file: build it again")
    return BOARDS[description.board]


@dataclass(frozen=True)
class Faults:
    unlock_s: float | None = None  # when the PLL loses its lock for a moment
    adc_clock_hz: float | None = None  # the true rate of an ADC's own clock


def _executable(folder: Path, description: Description, board: Board) -> Path:
    source = parse_source(description.input)
    files = folder / f"{TOP}.v", folder / f"{get_core(description.core).module}.v"
    design = "".join(p.read_text("utf-8") for p in (*files, Path(__file__).with_name("plls.v")))
    adc = "IqAdc" if source.is_complex else "RealAdc"
    part = {"pdm": "Pdm", "i2s": "I2s", "adc": adc}[source.kind]
    harness = Harness(
        Path(__file__).with_name("live.cpp"),
        control=f'public_flat_rd -module "{TOP}" -var "{LISTENING}"',
        compile_flags=(
            *("-O2", f"-DPART={part}", f"-DLISTENING={TOP}__DOT__{LISTENING}"),
            *(f"-DHAS_BUTTON={int(bool(board.button))}", f"-DHAS_LEDS={int(bool(board.leds))}"),
        ),
    )
    return build_simulation(design, TOP, harness)


class SimulatedListener:
    """The top level of the build in `folder`. `port` is the pseudo-terminal on its UART.

    It runs from `play` until the words run out. `leds` then has each state that they were in,
    with a bit for each lit one.
    """

    def __init__(self, folder: Path, faults: Faults | None = None) -> None:
        self.description = read_description(folder)
        self._faults, self._board = faults or Faults(), read_board(folder, self.description)
        self._executable = _executable(folder, self.description, self._board)
        self._board_end, self._host_end = terminal_pair()
        self.port = os.ttyname(self._host_end)
        self.leds: list[int] = []
        self._process: subprocess.Popen[bytes] | None = None
        self._threads: list[threading.Thread] = []
        self._failure: Exception | None = None
        self._ended = threading.Event()

    def _arguments(self) -> list[float]:
        """In the order of `Settings` in live.cpp."""
        description, faults = self.description, self._faults
        source = parse_source(description.input)
        bits, edge = (source.bits, source.edge) if isinstance(source, AdcSource) else (0, None)
        own_clock_hz = faults.adc_clock_hz or description.rate_hz
        return [
            *(self._board_end, description.clock_hz, description.baud, self._board.button_low),
            *(source.channels, bits, source.delay_ns / 1e9),
            *((own_clock_hz, edge == "falling", SYNCHRONISER_EDGES) if edge else (0, 0, 0)),
            faults.unlock_s or _NEVER_S,
        ]

    def play(self, words: Iterable[np.ndarray]) -> None:
        self._process = process = start_simulator(
            [self._executable, *(repr(float(value)) for value in self._arguments())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[self._board_end],
        )
        sink, lights = process.stdin, process.stdout
        assert sink is not None
        assert lights is not None

        def feed() -> None:
            with contextlib.suppress(BrokenPipeError), sink:
                try:
                    for block in words:
                        sink.write(block.astype("=u4").tobytes())
                except BrokenPipeError:
                    pass
                except Exception as error:
                    self._failure = error

        def watch() -> None:
            dark = self._board.leds_low * ((1 << len(self._board.leds)) - 1)
            with lights:
                self.leds = [state ^ dark for state in lights.read()]
            self._ended.set()

        self._threads = [threading.Thread(target=job, daemon=True) for job in (feed, watch)]
        for thread in self._threads:
            thread.start()

    def has_ended(self) -> bool:
        """Whether all that the board will send is in the terminal."""
        if self._failure:
            raise self._failure
        return self._ended.is_set()

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
        for thread in self._threads:
            thread.join()
        os.close(self._board_end)
        os.close(self._host_end)
