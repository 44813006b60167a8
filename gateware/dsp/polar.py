"""The angle of a complex number, by the tables of `wavelock.golden.dsp.polar`."""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Value, signed
from amaranth.lib.memory import Memory

from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.pipeline import delayed, stage
from wavelock.golden.dsp.polar import (
    ANGLE_BITS,
    ATAN_TABLE,
    COARSE_SHIFT,
    FINE_SHIFT,
    HALF_BITS,
    LEVEL_FRACTION,
    LOG_TABLE,
    MANTISSA_BITS,
)


def lookup(m: Module, table: np.ndarray, address: Value, name: str) -> Value:
    """`table[address]`, one clock later. The entries are not negative."""
    width = int(table.max()).bit_length()
    m.submodules[name] = rom = Memory(shape=width, depth=len(table), init=table.tolist())
    read = rom.read_port()
    m.d.comb += read.addr.eq(address)
    return read.data


def _log2(m: Module, value: Value, name: str) -> Value:
    """log2 of |2 value + 1|, less a constant, four clocks later."""
    bits = stage(m, Cat(Const(1, 1), magnitude(value)), f"{name}_size")
    steps = (len(bits) - 1).bit_length()
    stayed = []  # for each shift, largest first: whether it was not needed
    for step in reversed(range(steps)):
        shift = 1 << step
        stayed.append(bits[-shift:].any())
        bits = Mux(stayed[-1], bits, Cat(Const(0, shift), bits[:-shift]))
        bits = bits[-(MANTISSA_BITS + shift) :]  # the smaller shifts can raise no others
        if step in (2, 0):
            bits = stage(m, bits, f"{name}_aligned")
            stayed = [stage(m, flag, f"{name}_exponent") for flag in stayed]
    fraction = lookup(m, LOG_TABLE, bits[:-1], f"{name}_rom")
    return Cat(fraction, stage(m, Cat(*reversed(stayed)), f"{name}_exponent"))


def polar(m: Module, x: Value, y: Value, name: str) -> tuple[Value, Value]:
    """The angle of x + jy and its level, eight clocks later. x and y have one width, 10 or more.

    The level differs from the model's by a constant.
    """
    log_x, log_y = _log2(m, x, f"{name}_x"), _log2(m, y, f"{name}_y")
    difference = stage(m, log_x - log_y, f"{name}_difference")
    steep, ratio = difference[-1], Cat(magnitude(difference), Const(0, 1))

    beyond = ratio[COARSE_SHIFT + HALF_BITS :].any()
    coarse = Cat(ratio[COARSE_SHIFT:][:HALF_BITS] | beyond.replicate(HALF_BITS), Const(1, 1))
    far = ratio[FINE_SHIFT + HALF_BITS :].any()
    address = stage(m, Mux(far, coarse, ratio[FINE_SHIFT:][:HALF_BITS]), f"{name}_address")
    within = lookup(m, ATAN_TABLE, address, f"{name}_atan_rom")

    left, below = (delayed(m, part[-1], 7, f"{name}_sign") for part in (x, y))
    mirrors = delayed(m, steep, 2, f"{name}_steep"), left, below
    angle = within
    for mirror in mirrors:
        angle = Cat(angle ^ mirror.replicate(len(angle)), mirror)

    levels = (
        stage(m, log[MANTISSA_BITS - LEVEL_FRACTION :], f"{name}_part") for log in (log_y, log_x)
    )
    level = delayed(m, Mux(steep, *levels), 3, f"{name}_level")
    return stage(m, angle, f"{name}_angle", signed(ANGLE_BITS)), level
