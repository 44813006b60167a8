"""The logarithm to base 2: a shift until the leading one is on top, then a table of the next bits.

`log2` is a pipeline, which takes a value in every clock. `normalise_serially` is its first half for
a state machine that has clocks to spare, and needs no shifter. `wavelock.golden.dsp.log2` has the
tables and the bit-true model.
"""

from collections.abc import Collection, Sequence

import numpy as np
from amaranth import Cat, Const, Module, Signal, Value

from wavelock.gateware.dsp.pipeline import Pipeline, Timed, cat, mux
from wavelock.gateware.dsp.rom import lookup
from wavelock.golden.dsp.fixed import guard_bits


def log2_offset(width: int) -> int:
    """Octaves by which `log2` of a value of `width` bits is too large. That saves it an adder."""
    return (1 << guard_bits(width)) - width


def log2(
    m: Pipeline,
    value: Timed,
    table: np.ndarray,
    fraction: int,
    registered_shifts: Collection[int] = (4, 1),
    octaves: int = 0,
) -> Timed:
    """log2 of the unsigned `value`, plus `log2_offset`, plus `octaves`, with `fraction` bits.

    `table` is a `log_table`. The result cannot overflow, and has a sign if `octaves` is negative.
    The result for a value of zero is meaningless. The shifter has a stage for each power of two,
    with a register after those in `registered_shifts`. Each register takes a clock, and the table
    one more.
    """
    index_bits = guard_bits(len(table))
    if len(value) <= index_bits or int(table.max()).bit_length() != fraction:
        raise ValueError("log2 needs a value wider than the table's index, and entries below 1")
    m = m.block("log2")
    bits = m.take(value)
    stayed = []  # for each shift, largest first: whether it was not needed
    for shift in (1 << n for n in reversed(range(guard_bits(len(bits))))):
        stayed.append(bits[-shift:].any())
        bits = mux(stayed[-1], bits, cat(Const(0, shift), bits[:-shift]))
        bits = bits[-(index_bits + shift) :]  # later shifts cannot bring lower bits into the index
        if shift in registered_shifts:
            bits = bits.stage("aligned")
    whole = cat(*reversed(stayed))
    result = cat(lookup(m, table, bits[:-1], "log_rom"), whole + octaves if octaves else whole)
    return result.as_signed() if octaves < 0 else result


def normalise_serially(m: Module, parts: Sequence[Signal], exponent: Signal) -> Value:
    """In each clock, double the registers `parts` and take one from the signed `exponent`.

    Call it in the state that does so. It stops, and the value that it returns is high, once one
    of the parts, signed or unsigned, would overflow, or `exponent` is negative.
    """
    are_full = (part[-1] ^ part[-2] if part.shape().signed else part[-1] for part in parts)
    done = Cat(exponent[-1], *are_full).any()
    with m.If(~done):
        m.d.sync += [exponent.eq(exponent - 1), *(part.eq(part << 1) for part in parts)]
    return done
