"""The parts of the program that the search and the demodulator share.

Times are in working samples from the origin, which is just behind the newest sample in use, and
frequencies are in bauds. A change of origin moves every time that is kept.
"""

import math
from typing import NamedTuple

from wavelock.golden.fsk.config import BEHIND_SYMBOLS
from wavelock.golden.fsk.ports import FLANK_BITS, Event, In, Out
from wavelock.golden.fsk.variables import FskProgram
from wavelock.golden.machines.formulas import (
    Operand,
    Term,
    maximum,
    read,
    rounded,
)

FLANK = 1 << FLANK_BITS
FLANK_LOSS = 2 - 4 / math.pi  # by so many flanks a window's area is less than its foot


class Window(NamedTuple):
    slope: Operand
    span: Operand
    reach: Operand  # half of its foot, less half a sample


def aim(p: FskProgram, window: Window, centre: Term) -> tuple[Term, Term]:
    """The place of the first sample of a window about `centre`, and how far up the flank it is."""
    start = p.let(centre - window.reach)
    first = p.let(rounded(start))
    return first, p.let((first - start + 0.5) * window.slope)


def shape(p: FskProgram, window: Window, count: int, stride: Operand, shift: Operand) -> None:
    ports = Out.SLOPE, Out.SPAN, Out.COUNT, Out.STRIDE, Out.SHIFT
    for port, value in zip(ports, (window.slope, window.span, count, stride, shift), strict=True):
        p.write(port, value)


def correlate(p: FskProgram, step: Operand, aimed: tuple[Term, Term]) -> None:
    p.write(Out.STEP, step)
    p.write(Out.RISE, aimed[1])
    p.write(Out.CORRELATE, aimed[0])


def symbol_window(p: FskProgram) -> Window:
    v = p.variables
    return Window(v.slope, v.span, v.reach)


def wait_for(p: FskProgram, time: Term) -> None:
    """Move the origin up to `time`, unless it is there already."""
    v = p.variables
    v.moved = maximum(rounded(time), 0)
    p.write(Out.ADVANCE, v.moved)
    v.now -= v.moved
    v.look -= v.moved
    v.earliest = maximum(v.earliest - v.moved, v.nominal * -BEHIND_SYMBOLS)
    p.wait(Event.SAMPLES)
    v.beyond = read(In.BEYOND)
