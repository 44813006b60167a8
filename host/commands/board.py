"""`wavelock board`"""

from typing import Annotated

import typer

from wavelock.host.common.console import print_table

_NAME = "One of the boards, or a board's file, which is checked. Default: list the boards."


def board(name: Annotated[str | None, typer.Argument(metavar="[NAME]", help=_NAME)] = None) -> None:
    """List the boards, or print one's file, to edit for a board of your own."""
    from wavelock.boards.platforms import BOARDS
    from wavelock.host.common.board_files import open_board

    if name is not None:
        print(open_board(name).text, end="")
        return
    print_table(
        ["board", "FPGA", "oscillator", "free pins"],
        (
            [b.name, b.fpga.part, f"{b.oscillator_hz / 1e6:g} MHz", len(b.header)]
            for b in BOARDS.values()
        ),
    )


def register(app: typer.Typer) -> None:
    app.command()(board)
