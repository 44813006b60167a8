"""Loading a bitstream onto a board."""

import logging
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

from wavelock.boards import ise
from wavelock.boards.board import Board
from wavelock.golden.errors import WavelockError

_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
# openFPGALoader says so, and still exits with 0, if an iCE40 or a Gowin does not start.
_FAILURE = re.compile(r"\b(Fail|FAIL)\b")
_log = logging.getLogger(__name__)


def check_programmer(board: Board) -> None:
    if not board.programmer:
        raise WavelockError(
            f"programming {board.name} needs programmer.board or programmer.cable in its file"
        )
    if not shutil.which(board.programmer[0]):
        raise WavelockError(
            f"programming {board.name} needs {board.programmer[0]}, which is not on the PATH"
        )


def _uses_impact(board: Board) -> bool:
    return board.programmer[:1] == ("impact",)


def through_flash(board: Board) -> Board:
    """`board`, programmed so that it loads the bitstream by itself at power-up."""
    if _uses_impact(board):
        raise WavelockError(f"--flash is not for {board.name}: write its flash with ISE's iMPACT")
    return replace(board, programmer=(*board.programmer, "--write-flash"))


def _as_on_a_screen(output: str) -> str:
    """Without colours, and with the last state of each progress bar."""
    lines = (line.rstrip().rpartition("\r")[2] for line in _COLOUR.sub("", output).split("\n"))
    return "\n".join(line for line in lines if line)


def program(board: Board, bitstream: Path) -> None:
    check_programmer(board)
    done = subprocess.run(
        [*board.programmer, ise.PROGRAMMING if _uses_impact(board) else bitstream.name],
        cwd=bitstream.parent,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    output = done.stdout.decode(errors="replace")
    said = _as_on_a_screen(output)
    if done.returncode or _FAILURE.search(_COLOUR.sub("", output)):
        hint = "Is the board plugged in?" if done.returncode else "It reports a failure:"
        raise WavelockError(f"{board.programmer[0]} could not load {bitstream}. {hint}\n{said}")
    if said:
        _log.info("%s", said)
