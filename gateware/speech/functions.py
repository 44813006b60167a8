"""1 / sqrt and tanh as statements. `wavelock.golden.speech.arithmetic` is their twin."""

from wavelock.gateware.machines.mac.expressions import Cell, Operand
from wavelock.gateware.machines.mac.program import MacProgram
from wavelock.golden.dsp.mac import Post
from wavelock.golden.speech.arithmetic import (
    ROOT_SLOPE,
    ROOT_START,
    ROOT_STEPS,
    SINH_SERIES,
    TANH_REACH,
)


def inverse_root(code: MacProgram, s: Cell) -> Cell:
    power = code.let(s, Post.POWER)
    m = code.let(s.scaled(power))
    code.set(m, m.scaled(power))
    y = code.let(ROOT_START - m * ROOT_SLOPE)
    half, product, square = code.set(m, m * 0.5), code.variable(), code.variable()
    for _ in range(ROOT_STEPS):
        code.set(y, y * 1.5 - code.set(product, half * y) * code.set(square, y * y))
    return code.set(y, y * power)


def tanh(code: MacProgram, argument: Operand) -> Cell:
    x = code.let(argument)
    above = code.let(x - TANH_REACH, Post.POSITIVE)
    below = code.let(-x - TANH_REACH, Post.POSITIVE)
    code.set(x, x - above + below)
    square = code.set(above, x * code.set(above, x * (1 / 16)))
    series = code.set(below, square * SINH_SERIES[0] + SINH_SERIES[1])
    for coefficient in SINH_SERIES[2:]:
        code.set(series, series * square + coefficient)
    sinh = code.set(x, series * x)
    return code.set(x, sinh.scaled(inverse_root(code, code.set(square, sinh * sinh + 1 / 256))))
