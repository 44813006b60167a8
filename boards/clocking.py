"""Choosing a board's clock."""

from collections.abc import Sequence
from dataclasses import replace

from wavelock.boards.board import Board
from wavelock.boards.plls import each_pll, plls
from wavelock.golden.errors import WavelockError

LEAST_CLOCKS_PER_BIT = 8  # to receive from a host whose rate is a little off
BAUD_TOLERANCE = 0.02
CLOCK_TOLERANCE = 0.025  # between the clock that is asked for and the one that is made


def suits_uart(board: Board) -> bool:
    return (
        board.clock_hz >= LEAST_CLOCKS_PER_BIT * board.baud
        and abs(board.clock_hz / board.clocks_per_bit / board.baud - 1) <= BAUD_TOLERANCE
    )


def clocked(board: Board) -> list[Board]:
    """`board` at each clock that it can make and that suits its UART, the slowest first.

    The clock that it has without a setting stays as it is: an oscillator has the least jitter.
    """
    settings = [p for p in plls(board.family, board.oscillator_hz) if p.output_hz != board.clock_hz]
    boards = sorted([board, *(replace(board, pll=p) for p in settings)], key=lambda b: b.clock_hz)
    return [b for b in boards if suits_uart(b)]


def at_clock(board: Board, clock_hz: float) -> Board:
    """`board` at `clock_hz`, or near enough. It is quick if the PLL makes just that clock."""
    if clock_hz != board.clock_hz:
        for pll in each_pll(board.family, board.oscillator_hz):
            if pll.output_hz == clock_hz and suits_uart(exact := replace(board, pll=pll)):
                return exact
    return nearest(clocked(board), clock_hz)


def nearest(boards: Sequence[Board], clock_hz: float, suits: str = "its UART") -> Board:
    """The one of `boards` whose clock is `clock_hz`, or near enough."""
    if not boards:
        raise WavelockError(f"the board can make no clock that suits {suits}")
    best = min(boards, key=lambda board: abs(board.clock_hz - clock_hz))
    if abs(best.clock_hz / clock_hz - 1) > CLOCK_TOLERANCE:
        below = [b.clock_hz for b in boards if b.clock_hz < clock_hz][-1:]
        above = [b.clock_hz for b in boards if b.clock_hz > clock_hz][:1]
        raise WavelockError(
            f"{best.name} cannot make a clock of {clock_hz / 1e6:g} MHz that suits {suits};"
            f" it can make {' or '.join(f'{hz / 1e6:g}' for hz in below + above)} MHz"
        )
    return best
