"""Choosing a board's clock."""

from collections.abc import Sequence
from dataclasses import replace

from wavelock.boards.platforms import Board
from wavelock.boards.plls import plls
from wavelock.golden.errors import WavelockError

LEAST_CLOCKS_PER_BIT = 8  # to receive from a host whose rate is a little off
BAUD_TOLERANCE = 0.02
CLOCK_TOLERANCE = 0.025  # between the clock that is asked for and the one that is made


def clocked(board: Board) -> list[Board]:
    """`board` at each clock that it can make and that suits its UART, the slowest first.

    The clock that it has without a setting stays as it is: an oscillator has the least jitter.
    """
    settings = [p for p in plls(board.family, board.oscillator_hz) if p.output_hz != board.clock_hz]
    boards = sorted([board, *(replace(board, pll=p) for p in settings)], key=lambda b: b.clock_hz)
    return [
        b
        for b in boards
        if b.clock_hz >= LEAST_CLOCKS_PER_BIT * b.baud
        and abs(b.clock_hz / b.clocks_per_bit / b.baud - 1) <= BAUD_TOLERANCE
    ]


def nearest(boards: Sequence[Board], clock_hz: float, suits: str = "its UART") -> Board:
    """The one of `boards` whose clock is `clock_hz`, or near enough."""
    best = min(boards, key=lambda board: abs(board.clock_hz - clock_hz))
    if abs(best.clock_hz / clock_hz - 1) > CLOCK_TOLERANCE:
        below = [b.clock_hz for b in boards if b.clock_hz < clock_hz][-1:]
        above = [b.clock_hz for b in boards if b.clock_hz > clock_hz][:1]
        raise WavelockError(
            f"{best.name} cannot make a clock of {clock_hz / 1e6:g} MHz that suits {suits};"
            f" it can make {' or '.join(f'{hz / 1e6:g}' for hz in below + above)} MHz"
        )
    return best
