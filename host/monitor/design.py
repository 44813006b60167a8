"""From the flags of `wavelock build --input` to the plan of a top level, and its papers."""

import itertools
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wavelock.boards.board import Board
from wavelock.boards.board_file import COPY
from wavelock.boards.live import wiring
from wavelock.boards.live.i2s import I2sSource
from wavelock.boards.live.inputs import parse_source
from wavelock.boards.live.plan import Plan, plan_clock, plan_reporting
from wavelock.boards.live.stream import DESCRIPTION_FILE, Description, layout
from wavelock.golden.errors import WavelockError, WavelockWarning, warn
from wavelock.host.common.board_files import read_small_text
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.writing import write_csv
from wavelock.host.monitor.stages import read_out, set_up, stem_of, takes_iq
from wavelock.sim.catalogue import Core

WIRING_FILE = "wiring.csv"


@dataclass(frozen=True, kw_only=True)
class Request:
    input: str
    rate_hz: float | None = None
    clock_hz: float | None = None
    every: int | None = None
    pins: Mapping[str, str] = field(default_factory=dict)
    flags: dict[str, Any] = field(default_factory=dict)  # of the stem's own command, by name
    settings: dict[str, Any] = field(default_factory=dict)


def read_pins(path: Path) -> dict[str, str]:
    """On each line a signal and its pin or label, apart by a comma, `=` or spaces.

    A wiring table does too: its columns from the direction on are left out.
    """
    pins: dict[str, str] = {}
    for number, line in enumerate(read_small_text(path).splitlines(), 1):
        words = re.findall(r"[^\s,;=\"']+", line.partition("#")[0])
        if not words or tuple(words[:2]) == wiring.COLUMNS[:2]:
            continue
        words = list(itertools.takewhile(lambda word: word not in ("in", "out"), words))
        if len(words) < 2:
            raise WavelockError(f"{path}, line {number}: give a signal and then its pin")
        if words[0] in pins:
            raise WavelockError(f"{path}, line {number}: {words[0]!r} has a pin already")
        pins[words[0]] = " ".join(words[1:])
    if not pins:
        raise WavelockError(f"{path} names no pins")
    return pins


def plan(core: Core[Any], board: Board, request: Request) -> Plan:
    """Refuses all that can be known to fail without building it."""
    source = parse_source(request.input)
    if isinstance(source, I2sSource) and source.channels == 2 and takes_iq(core):
        source = replace(source, is_complex=True)
    if source.kind == "adc" and not request.rate_hz:
        raise WavelockError("a parallel ADC needs --input-rate")
    rate_hz = request.rate_hz or stem_of(core).rate_hz
    source.needed_hz(rate_hz, 1)  # a rate that the parts cannot do is refused as that
    board = wiring.wired(board, source, rate_hz, request.pins)

    # The clock follows from the config, and the config from the rate that the clock gives.
    with warnings.catch_warnings(action="ignore", category=WavelockWarning):
        first = set_up(core, source, rate_hz, request.flags, request.settings).config
    clocks = plan_clock(core.name, first, source, rate_hz, board, request.clock_hz)
    sampling = clocks.sampling
    setup = set_up(core, source, sampling.rate_hz, request.flags, request.settings)
    config = setup.config
    if config.clocks_per_sample > sampling.divider * sampling.decimation:
        needed_mhz = config.clocks_per_sample * sampling.rate_hz / 1e6
        raise WavelockError(f"{core.name} needs a --clock of {needed_mhz:.6g} MHz or more")

    readout = read_out(core, config, source, sampling.rate_hz, setup.notes)
    shown, values = readout.shown or (None, 0)
    clocks = replace(clocks, board=wiring.showing(clocks.board, values))
    reporting = plan_reporting(config, readout.pace, clocks, request.every)
    default = core.config.values()
    description = Description(
        core=core.name,
        settings={key: value for key, value in config.values().items() if value != default[key]},
        layout=layout(config),
        input=source.text,
        rate_hz=sampling.rate_hz,
        decimation=sampling.decimation,
        every=reporting.every,
        number_bytes=reporting.number_bytes,
        board=board.name,
        clock_hz=clocks.board.clock_hz,
        baud=board.baud,
        notes=setup.notes,
    )
    return Plan(
        config=config,
        source=source,
        clocks=clocks,
        reporting=reporting,
        stall_clocks=readout.stall_clocks or 0,
        led=readout.led,
        shown=shown,
        description=description,
    )


def write_papers(plan: Plan, folder: Path, outputs: Outputs) -> None:
    """The description, the board's file and the wiring table, beside the bitstream."""
    description = plan.description.to_json()
    outputs.claim(folder / DESCRIPTION_FILE).write_text(description, encoding="utf-8")
    if not outputs.register.is_input(folder / COPY):
        outputs.claim(folder / COPY).write_text(plan.clocks.board.text, encoding="utf-8")
    rows = wiring.table(plan.clocks.board, plan.source)
    if outputs.register.is_input(folder / WIRING_FILE):
        warn(f"{folder / WIRING_FILE} gave the pins, so it is left as it is")
    else:
        write_csv(outputs.claim(folder / WIRING_FILE), wiring.COLUMNS, rows)
