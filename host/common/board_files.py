"""A board as the command line gives it: by its name, or by the path of its file."""

import codecs
from pathlib import Path

from wavelock.boards.board import Board
from wavelock.boards.board_file import parse_board
from wavelock.boards.platforms import BOARDS
from wavelock.golden.errors import WavelockError
from wavelock.host.common.inputs import protect

_MOST_BYTES = 1 << 16


def read_small_text(path: Path) -> str:
    """A file about a board. It may be UTF-16, which is what `>` writes in Windows PowerShell."""
    with protect(path).open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise WavelockError(f"{path} has over {_MOST_BYTES} bytes, too many to be about a board")
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    return "".join(f"{line}\n" for line in text.replace("\N{NO-BREAK SPACE}", " ").splitlines())


def open_board(name: str) -> Board:
    """One of our names outranks a file that is so called. A file's board has the file's name."""
    if name in BOARDS:
        return BOARDS[name]
    path = Path(name)
    if not path.exists() or path.is_dir():
        raise WavelockError(
            f"there is no board {name!r}, and no such file; the boards are {', '.join(BOARDS)}"
        )
    return parse_board(read_small_text(path), path.stem, name)
