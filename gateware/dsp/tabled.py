"""Blocks that spend ROM and flip-flops to save logic. Each ROM has a register behind it."""

import numpy as np
from amaranth import Cat, Module, Mux, Shape, Signal, Value, signed

from wavelock.gateware.dsp.pipeline import delayed, stage
from wavelock.gateware.dsp.polar import lookup
from wavelock.golden.dsp import coarse_angle as coarse
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.dsp.moving_average import DIVISION_BITS, division_steps
from wavelock.golden.dsp.nco import WIDTH, NcoConfig, whole_wave
from wavelock.golden.dsp.polar import ANGLE_BITS


def _read(m: Module, table: np.ndarray, address: Value, name: str) -> Value:
    """`table[address]`, two clocks later."""
    return stage(m, lookup(m, table, address, f"{name}_rom"), name)


def phasor(m: Module, phase: Value, config: NcoConfig) -> list[Value]:
    """Cosine, sine and minus the sine of `phase`, two clocks later, as a table-only NCO gives."""
    cos, sin = whole_wave(config)
    return [
        _read(m, wave % (1 << WIDTH), phase[-config.lookup_bits :], name).as_signed()
        for name, wave in (("cos", cos), ("sin", sin), ("minus_sin", -sin))
    ]


def angle(m: Module, x: Value, y: Value, name: str) -> Value:
    """The angle of x + jy, `coarse_angle.latency_clocks` later. x and y have one width."""
    steps = coarse.scaling_steps(len(x))
    left, below = (delayed(m, part[-1], len(steps) + 5, f"{name}_sign") for part in (x, y))
    parts = [x, y]
    for n, step in enumerate(steps):
        width = coarse.PART_BITS + sum(steps[n + 1 :])
        large = Cat(part[width - 1 : -1] ^ part[-1].replicate(len(part) - width) for part in parts)
        parts = [
            stage(m, Mux(large.any(), part.shift_right(step), part), name, signed(width))
            for part in parts
        ]
    log_x, log_y = (
        _read(m, coarse.LOG_TABLE, part, f"{name}_log_{axis}")
        for part, axis in zip(parts, "xy", strict=True)
    )
    ratio = stage(m, (log_y - log_x)[1:], f"{name}_ratio")
    turns = _read(m, coarse.ATAN_TABLE, ratio, f"{name}_atan")
    for mirror in left, below:
        turns = Cat(turns ^ mirror.replicate(len(turns)), mirror)
    return stage(m, turns, f"{name}_angle", signed(ANGLE_BITS))


def running_sum(
    m: Module, value: Value, valid: list[Value], length: int, name: str, offset: int = 0
) -> Signal:
    """`offset` plus the last `length` samples, three clocks later. The line is of flip-flops."""
    line = [Signal(value.shape(), name=f"{name}_line_{n}") for n in range(length + 1)]
    with m.If(valid[0]):
        m.d.sync += [tap.eq(source) for tap, source in zip(line, [value, *line], strict=False)]
    change = stage(m, line[0] - line[-1], f"{name}_change", signed(len(value) + 1))
    shape = Shape(len(value) + guard_bits(length), value.shape().signed)
    total = Signal(shape, init=offset, name=name)
    with m.If(valid[2]):
        m.d.sync += total.eq(total + change)
    return total


def moving_mean(m: Module, value: Value, valid: list[Value], length: int, name: str) -> Value:
    """Mean of the last `length` samples, rounded half to even, by long division in ROMs.

    It takes three clocks, and two more for each of the `division_steps`.
    """
    total = running_sum(m, value, valid, length, f"{name}_sum", offset=length // 2)
    guard, steps = guard_bits(length), division_steps(len(value), length)
    rest, digits, position = total[-guard:], Cat(), len(value)
    for step in range(steps):
        bits = min(DIVISION_BITS - guard, position)
        position -= bits
        dividend = np.arange(1 << (bits + guard))
        if step == 0 and value.shape().signed:
            dividend[len(dividend) // 2 :] -= len(dividend)
        quotient, remainder = np.divmod(dividend, length)
        table = remainder << bits | quotient % (1 << bits)
        if position == 0:  # the offset has rounded up; after a tie, go back to even
            table = table % (1 << bits) & ~((remainder == 0) & (length % 2 == 0)).astype(int)
        taken = delayed(m, total[position : position + bits], 2 * step, f"{name}_dividend")
        entry = Signal(bits + guard, name=f"{name}_entry")
        m.d.comb += entry.eq(_read(m, table, Cat(taken, rest), f"{name}_{step}"))
        rest, digits = entry[bits:], Cat(entry[:bits], delayed(m, digits, 2, f"{name}_digits"))
    return digits.as_signed() if value.shape().signed else digits
