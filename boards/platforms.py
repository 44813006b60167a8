"""The boards that come with Wavelock. Each is a file in `files/`, read as a user's is."""

from importlib.resources import files

from wavelock.boards.board import Board, Pin
from wavelock.boards.board_file import parse_board
from wavelock.golden.errors import WavelockError

__all__ = ["BOARDS", "Board", "Pin", "get_board"]


def _read(name: str) -> str:
    return (files("wavelock.boards") / "files" / f"{name}.toml").read_text(encoding="utf-8")


# A board that is sold with several sizes of FPGA has one file.
_TEXTS = {
    "icebreaker": _read("icebreaker"),
    "ulx3s": _read("ulx3s"),
    **{f"ulx3s_{size}f": _read("ulx3s").replace("-85F-", f"-{size}F-") for size in (12, 25, 45)},
    "colorlight_5a_75b": _read("colorlight_5a_75b"),
    "tang_nano_9k": _read("tang_nano_9k"),
    "spartan3adsp_1800a": _read("spartan3adsp_1800a"),
    "arty_a7_35": _read("arty_a7_35"),
    "arty_a7_100": _read("arty_a7_35").replace("a35t", "a100t").replace("a7_35t", "a7_100t"),
}
BOARDS = {name: parse_board(text, name) for name, text in _TEXTS.items()}


def get_board(name: str) -> Board:
    if name not in BOARDS:
        raise WavelockError(f"there is no board {name!r}; the boards are {', '.join(BOARDS)}")
    return BOARDS[name]
