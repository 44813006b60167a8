"""`wavelock build`"""

import dataclasses
import logging
import shlex
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.console import print_json
from wavelock.host.common.options import CoreName, Json, OutputFolder, Settings, configured, parsed
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import parse_positive

if TYPE_CHECKING:
    from wavelock.boards.platforms import Board

_BOARDS = "icebreaker, ulx3s (or ulx3s_12f, _25f, _45f), tang_nano_9k or spartan3adsp_1800a."


def _board(name: str, baud: float | None) -> "Board":
    from wavelock.boards.platforms import get_board
    from wavelock.boards.protocol import BAUD_RATES

    board = get_board(name)
    if baud is None:
        return board
    rates = [rate for rate in BAUD_RATES if rate <= board.baud]
    if baud not in rates:
        raise WavelockError(f"--baud must be {' or '.join(map(str, rates))} on {name}")
    return dataclasses.replace(board, baud=int(baud))


def _run_ise(folder: Path) -> Path | None:
    from wavelock.boards import ise

    if not ise.is_installed():
        return None
    logging.getLogger(__name__).info("Running ISE")
    return ise.run_ise(folder)


def _print(record: dict[str, Any], folder: Path) -> None:
    print("{core} on {board}: hash {hash}, {clock_mhz:g} MHz, {baud} baud".format_map(record))
    print("  {luts} LUTs, {ffs} flip-flops, {dsps} DSPs, {brams} block RAMs".format_map(record))
    if record["fmax_mhz"]:
        print(f"  timing is met, up to {record['fmax_mhz']} MHz")
    if record["bitstream"]:
        print(f"Wrote {record['bitstream']}" + (", and loaded it" if record["programmed"] else ""))
    else:
        print("Wrote an ISE project, but no bitstream: ISE is not on the PATH. Where it is, run")
        print(f"  sh {shlex.quote(str(folder / 'build.sh'))}")


def build(
    name: CoreName,
    board_name: Annotated[str, typer.Option("--board", metavar="NAME", help=_BOARDS)],
    folder: OutputFolder,
    settings: Settings = None,
    baud: Annotated[
        float | None, parsed(parse_positive, "N", "115200, if 1M is too fast.", "--baud")
    ] = None,
    program: Annotated[bool, typer.Option("--program", help="Load it onto the board.")] = False,
    as_json: Json = False,
) -> None:
    """Make a bitstream that joins a core to a board's UART."""
    from wavelock.boards import bitstream as loader
    from wavelock.sim.bitstream import build
    from wavelock.sim.toplevel import identity

    core, config = configured(name, settings)
    board = _board(board_name, baud)
    if program:
        loader.check_programmer(board)
    held, default = config.hardware().values(), core.config.values()
    if loaded := [k for k, v in config.values().items() if v not in (held[k], default[k])]:
        warn(f"not part of the bitstream, but written by each run: {', '.join(loaded)}")
    with Outputs() as outputs:
        outputs.folder(folder)
        result = build(core, config, board)
        for path in result.files:
            shutil.copyfile(path, outputs.claim(folder / path.name))
    bitstream = folder / result.bitstream.name if result.bitstream else _run_ise(folder)
    if program:
        if not bitstream:
            raise WavelockError(f"{folder} has the project, but building it needs ISE on the PATH")
        loader.program(board, bitstream)
    record: dict[str, Any] = {
        "core": name,
        "board": board.name,
        "hash": identity(core, config).hash,
    }
    record |= {"clock_mhz": board.clock_hz / 1e6, "baud": board.baud, **result.area}
    record |= {"fmax_mhz": result.fmax_mhz, "bitstream": bitstream and str(bitstream)}
    record |= {"programmed": program}
    if as_json:
        print_json(record)
    else:
        _print(record, folder)


def register(app: typer.Typer) -> None:
    app.command()(build)
