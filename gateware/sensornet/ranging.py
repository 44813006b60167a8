"""The logarithm and the square root of a squared range."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from wavelock.gateware.dsp.divide import Divider
from wavelock.gateware.dsp.log2 import log2, log2_offset
from wavelock.gateware.dsp.pipeline import Pipeline
from wavelock.gateware.dsp.registers import stage
from wavelock.golden.sensornet.config import (
    LOG_FRACTION,
    LOG_TABLE,
    SQUARE_BITS,
    SQUARE_FRACTION,
    TABLE_BITS,
)
from wavelock.golden.sensornet.ports import LEAST_SQUARE

_WHOLE_BITS = 6  # of the logarithm, which lies between -2 and 19


def at_least_nearest(m: Module, square: Value) -> Signal:
    """One clock later."""
    return stage(
        m, Mux(square[LEAST_SQUARE.bit_length() - 1 :].any(), square, LEAST_SQUARE), "held_square"
    )


def logarithm(m: Module, square: Value) -> Value:
    """log2 with LOG_FRACTION bits, two clocks later. `square` is LEAST_SQUARE or more."""
    m.submodules.logarithm = p = Pipeline()
    unused = LEAST_SQUARE.bit_length() - 1 - TABLE_BITS  # low bits, which never reach the table
    top = p.input(square[unused:], "square")
    octaves = unused - SQUARE_FRACTION - log2_offset(len(top))
    log = log2(p, top, LOG_TABLE, LOG_FRACTION, registered_shifts=[8], octaves=octaves)
    return log.value[: LOG_FRACTION + _WHOLE_BITS].as_signed()


def square_root(m: Module, square: Value, start: Value) -> Value:
    """The root, ROOT_BITS clocks after `start` falls: rounded down, with a half bit added."""
    m.submodules.square_root = unit = Divider(SQUARE_BITS, 0, root=True, divide=False)
    m.d.comb += [unit.dividend.eq(square), unit.root.eq(start)]
    return Cat(Const(1, 1), unit.result)
