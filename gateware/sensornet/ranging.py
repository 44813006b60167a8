"""The logarithm and the square root of a squared range."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.memory import Memory

from wavelock.gateware.dsp.registers import stage
from wavelock.golden.sensornet.config import (
    LOG_FRACTION,
    LOG_TABLE,
    NEAREST_M,
    SQUARE_BITS,
    SQUARE_FRACTION,
    TABLE_BITS,
)

LEAST = int(NEAREST_M**2 * (1 << SQUARE_FRACTION))  # a power of two
ROOT_BITS = (SQUARE_BITS + 1) // 2


def at_least_nearest(m: Module, square: Value) -> Signal:
    """One clock later."""
    return stage(m, Mux(square[LEAST.bit_length() - 1 :].any(), square, LEAST), "held_square")


def logarithm(m: Module, square: Value) -> Value:
    """log2 with LOG_FRACTION bits, two clocks later: the leading one, then a table."""
    lowest = LEAST.bit_length() - 1
    above = Signal(range(SQUARE_BITS - lowest), reset_less=True)
    m.d.sync += above.eq(0)
    for n in range(1, SQUARE_BITS - lowest):
        with m.If(square[lowest + n]):
            m.d.sync += above.eq(n)
    m.submodules.log_table = table = Memory(
        shape=LOG_FRACTION, depth=len(LOG_TABLE), init=LOG_TABLE.tolist()
    )
    read = table.read_port()
    m.d.comb += read.addr.eq(square[lowest - TABLE_BITS :] >> above)
    whole = stage(m, above + (lowest - SQUARE_FRACTION), "whole", signed(6))
    return Cat(read.data, whole).as_signed()


def square_root(m: Module, square: Value, start: Value) -> Value:
    """The root, ROOT_BITS clocks after `start` falls: rounded down, with a half bit added."""
    bits = Signal(2 * ROOT_BITS, reset_less=True)
    root = Signal(ROOT_BITS, reset_less=True)
    rest = Signal(ROOT_BITS + 1, reset_less=True)
    left = Signal(range(ROOT_BITS + 1))
    shifted = Cat(bits[-2:], rest)
    trial = shifted - Cat(Const(1, 2), root)
    with m.If(start):
        m.d.sync += [bits.eq(square), root.eq(0), rest.eq(0), left.eq(ROOT_BITS)]
    with m.Elif(left != 0):
        m.d.sync += [
            bits.eq(bits << 2),
            root.eq(Cat(~trial[-1], root)),
            rest.eq(Mux(trial[-1], shifted, trial)),
            left.eq(left - 1),
        ]
    return Cat(Const(1, 1), root)
