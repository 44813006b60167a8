"""`wavelock build`"""

import dataclasses
import functools
import logging
import shlex
import shutil
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.options import CoreName, Json, OutputFolder, Settings, configured, parsed
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import (
    parse_band,
    parse_clock_mhz,
    parse_integer,
    parse_number,
    parse_positive,
    parse_settings,
)

if TYPE_CHECKING:
    from wavelock.boards.board import Board
    from wavelock.sim.catalogue import Core

_BOARDS = "One that `wavelock board` lists, or the path of a board's file."
_INPUTS = "Listen to pdm:N, i2s:N, i2s:2:iq or adc:BITS[:iq][:offset][:ext|:ext-falling]."


@dataclasses.dataclass(frozen=True)
class _Design:
    core: "Core[Any]"
    board: "Board"  # with its clock and its wiring
    verilog: Callable[[], dict[str, str]]
    facts: dict[str, Any]  # for the record
    papers: Callable[[Path, Outputs], None] | None = None


def _board(name: str, baud: float | None) -> "Board":
    from wavelock.boards.protocol import BAUD_RATES
    from wavelock.host.common.board_files import open_board

    board = open_board(name)
    if baud is None:
        return board
    rates = [rate for rate in BAUD_RATES if rate <= board.baud]
    if baud not in rates:
        raise WavelockError(f"--baud must be {' or '.join(map(str, rates))} on {name}")
    return dataclasses.replace(board, baud=int(baud))


def _vendor(board: "Board") -> ModuleType:
    from wavelock.boards.bitstream import PROJECTS

    return PROJECTS[board.family][1]


def _run_project(board: "Board", folder: Path) -> Path | None:
    from wavelock.boards.bitstream import run_project

    vendor = _vendor(board)
    if not vendor.is_installed():
        return None
    logging.getLogger(__name__).info("Running %s", vendor.NAME)
    return run_project(vendor, folder)


def _print(record: dict[str, Any], board: "Board", folder: Path) -> None:
    print("{core} on {board}: hash {hash}, {clock_mhz:g} MHz, {baud} baud".format_map(record))
    print("  {luts} LUTs, {ffs} flip-flops, {dsps} DSPs, {brams} block RAMs".format_map(record))
    if record["fmax_mhz"]:
        print(f"  timing is met, up to {record['fmax_mhz']} MHz")
    if wires := record.get("wiring"):
        print("  {input} at {rate_hz:.10g} Hz needs {needed_mhz:.6g} MHz".format_map(record))
        print("  the UART sends one result in every {every}\n".format_map(record))
        print_table(list(wires[0]), (list(wire.values()) for wire in wires))
        print("Connect GND too. The pins take 3.3 V, and no more.\n")
    if record["bitstream"]:
        print(f"Wrote {record['bitstream']}" + (", and loaded it" if record["programmed"] else ""))
    else:
        vendor = _vendor(board)
        print(f"Wrote a project, but no bitstream: {vendor.NAME} is not on the PATH.")
        print("Where it is, run")
        print(f"  {shlex.join([*vendor.COMMAND, str(folder / vendor.SCRIPT)])}")
    if board.serial_port:
        print(f"On Linux, the board's --port is usually {board.serial_port}")


def _engine(
    name: str, board: "Board", settings: list[str] | None, clock_hz: float | None
) -> _Design:
    from wavelock.boards import clocking
    from wavelock.sim.simulated_board.toplevel import sources

    core, config = configured(name, settings)
    held, default = config.hardware().values(), core.config.values()
    if loaded := [k for k, v in config.values().items() if v not in (held[k], default[k])]:
        warn(f"not part of the bitstream, but written by each run: {', '.join(loaded)}")
    board = clocking.nearest(clocking.clocked(board), clock_hz) if clock_hz else board
    return _Design(core, board, lambda: sources(core, config, board), {"needed_mhz": None})


def _listener(name: str, board: "Board", settings: list[str] | None, **asked: Any) -> _Design:
    from wavelock.boards.live import wiring
    from wavelock.host.monitor import design
    from wavelock.sim.catalogue import get_core
    from wavelock.sim.simulated_board.live import live_sources

    core = get_core(name)
    asked["settings"] = parse_settings(settings, core.config.values())
    asked["pins"] = design.read_pins(asked["pins"]) if asked["pins"] else {}
    plan = design.plan(core, board, design.Request(**asked))
    board, rows = plan.clocks.board, wiring.table(plan.clocks.board, plan.source)
    facts = {key: getattr(plan.description, key) for key in ("input", "rate_hz", "every")}
    facts["needed_mhz"] = plan.clocks.needed_hz / 1e6
    facts["wiring"] = [dict(zip(wiring.COLUMNS, row, strict=True)) for row in rows]
    papers = functools.partial(design.write_papers, plan)
    return _Design(core, board, lambda: live_sources(core, plan), facts, papers)


def _make(design: _Design, folder: Path, program: bool, flash: bool) -> dict[str, Any]:
    from wavelock.boards import programming as loader
    from wavelock.boards.live.stream import DESCRIPTION_FILE
    from wavelock.boards.protocol import Identity
    from wavelock.sim.bitstream import build_sources

    core, board = design.core, design.board
    target = loader.through_flash(board) if flash else board
    if program:
        loader.check_programmer(board)
    with Outputs() as outputs:
        outputs.folder(folder)
        if design.papers:
            design.papers(folder, outputs)
        verilog = design.verilog()
        result = build_sources(core.name, verilog, board)
        for path in result.files:
            shutil.copyfile(path, outputs.claim(folder / path.name))
    if not design.papers:  # that of an earlier build would no longer be true
        (folder / DESCRIPTION_FILE).unlink(missing_ok=True)
    bitstream = folder / result.bitstream.name if result.bitstream else _run_project(board, folder)
    if program:
        if not bitstream:
            tool = _vendor(board).NAME
            raise WavelockError(
                f"{folder} has the project, but building it needs {tool} on the PATH"
            )
        loader.program(target, bitstream)
    record: dict[str, Any] = {"core": core.name, "board": board.name}
    record["hash"] = Identity.of(core.name, verilog[f"{core.module}.v"]).hash
    record |= {"clock_mhz": board.clock_hz / 1e6, "baud": board.baud, **result.area}
    record |= {"fmax_mhz": result.fmax_mhz, "bitstream": bitstream and str(bitstream)}
    return record | {"programmed": program} | design.facts


def _parse_order(text: str) -> int:
    return 0 if text == "auto" else parse_integer(text)


def _flag(parse: Callable[..., Any], flag: str, metavar: str, commands: str) -> Any:
    return parsed(parse, metavar, f"With --input: as for {commands}.", flag)


def _switch(flag: str, commands: str) -> Any:
    return typer.Option(flag, help=f"With --input: as for {commands}.")


def build(
    name: CoreName,
    board_name: Annotated[str, typer.Option("--board", metavar="NAME|FILE", help=_BOARDS)],
    folder: OutputFolder,
    settings: Settings = None,
    baud: Annotated[
        float | None, parsed(parse_positive, "BAUD", "115200, if 1M is too fast.", "--baud")
    ] = None,
    program: Annotated[bool, typer.Option("--program", help="Load it onto the board.")] = False,
    as_json: Json = False,
    flash: Annotated[
        bool, typer.Option("--flash", help="Load it into the flash, to start at power-up.")
    ] = False,
    clock: Annotated[
        float | None,
        parsed(parse_clock_mhz, "MHZ", "Default: the least that keeps up.", "--clock"),
    ] = None,
    source: Annotated[str | None, typer.Option("--input", metavar="PARTS", help=_INPUTS)] = None,
    rate: Annotated[
        float | None, parsed(parse_positive, "HZ", "Samples a second.", "--input-rate")
    ] = None,
    pins: Annotated[
        Path | None, typer.Option("--pins", metavar="FILE", help="A signal and its pin, a line.")
    ] = None,
    every: Annotated[
        int | None, parsed(parse_integer, "N", "Send every Nth result. Default: all that fit.")
    ] = None,
    band: Annotated[
        Any, _flag(parse_band, "--band", "LO:HI", "carrier, fsk, freq, doa and a ddc")
    ] = None,
    order: Annotated[Any, _flag(_parse_order, "--order", "auto|1|2|4", "carrier and freq")] = None,
    keep_dc: Annotated[bool, _switch("--keep-dc", "carrier")] = False,
    symbol_rate: Annotated[
        Any, _flag(parse_positive, "--symbol-rate", "BAUD", "fsk's --baud")
    ] = None,
    discriminator: Annotated[bool, _switch("--discriminator", "fsk")] = False,
    sync: Annotated[Any, _flag(str, "--sync", "HEX", "fsk")] = None,
    mode: Annotated[Any, _flag(str, "--mode", "NAME", "freq")] = None,
    memory: Annotated[Any, _flag(parse_integer, "--memory", "N", "freq")] = None,
    mu: Annotated[Any, _flag(parse_number, "--mu", "X", "freq")] = None,
    maf: Annotated[Any, _flag(parse_integer, "--maf", "N", "freq")] = None,
    spacing: Annotated[Any, _flag(parse_positive, "--spacing", "M", "doa")] = None,
    speed: Annotated[Any, _flag(parse_positive, "--speed", "M/S", "doa and array")] = None,
    method: Annotated[Any, _flag(str, "--method", "NAME", "doa")] = None,
    geometry: Annotated[Any, _flag(str, "--geometry", "SHAPE", "array")] = None,
    sources: Annotated[Any, _flag(parse_integer, "--sources", "1|2", "array")] = None,
    static: Annotated[bool, _switch("--static", "doa and array")] = False,
    debias: Annotated[bool, _switch("--debias", "doa")] = False,
    model: Annotated[Any, _flag(Path, "--model", "MODEL", "words spot")] = None,
    reject: Annotated[bool, _switch("--reject", "words spot")] = False,
) -> None:
    """Make a bitstream: a core on a live input, or without --input behind the board's UART."""
    flags = {"band": band, "order": order, "mode": mode, "memory": memory, "mu": mu, "maf": maf}
    flags |= {"spacing": spacing, "speed": speed, "method": method}
    flags |= {"geometry": geometry, "sources": sources, "model": model, "reject": reject or None}
    flags |= {"static": static or None, "debias": debias or None, "keep-dc": keep_dc or None}
    flags |= {"symbol-rate": symbol_rate, "discriminator": discriminator or None, "sync": sync}
    flags = {flag: value for flag, value in flags.items() if value is not None}
    if every is not None and every < 1:
        raise WavelockError(f"--every must be 1 or more, not {every}")
    board, clock_hz = _board(board_name, baud), clock and clock * 1e6
    if source is not None:
        asked = {"input": source, "rate_hz": rate, "pins": pins, "every": every, "flags": flags}
        design = _listener(name, board, settings, clock_hz=clock_hz, **asked)
    else:
        live_only = {"input-rate": rate, "pins": pins, "every": every} | flags
        if given := [flag for flag, value in live_only.items() if value is not None]:
            raise WavelockError(f"--{given[0]} goes with --input; an engine is set up by --set")
        design = _engine(name, board, settings, clock_hz)
    record = _make(design, folder, program or flash, flash)
    if as_json:
        print_json(record)
    else:
        _print(record, design.board, folder)


def register(app: typer.Typer) -> None:
    app.command()(build)
