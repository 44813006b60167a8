"""Single-precision arithmetic, an operation a clock.

Sums and products are those of IEEE 754, rounded to nearest even. There is no NaN, infinity or
negative zero: a result below 2^-126 is zero, and one of 2^127 or more is 2^127.
"""

from typing import NamedTuple

from amaranth import Cat, Const, signed

from wavelock.gateware.dsp.pipeline import Pipeline, Timed, apply, cat, mux
from wavelock.gateware.dsp.rom import lookup
from wavelock.golden.machines.floating_point import INVERSE_ROOTS, ROOT_BITS, ROOT_INDEX_BITS, Op

FRACTION, BIAS, RAW_BITS = 23, 127, 32
_ONE = BIAS << FRACTION
_EXTRA = 3  # guard, round and sticky bits of a sum


class Raw(NamedTuple):
    """A result before it is normalised. `exponent` is that of the top bit of `size`."""

    negative: Timed
    exponent: Timed
    size: Timed


def _exponent(number: Timed) -> Timed:
    return number[FRACTION:31]


def _mantissa(number: Timed) -> Timed:
    return cat(number[:FRACTION], _exponent(number).any())


def _summed(op: Timed, a: Timed, b: Timed) -> tuple[Raw, Timed]:
    """Sums, choices and comparisons; and whether a < b. For a difference, `b` comes negated."""
    swaps = a[:31] < b[:31]
    less = mux(a[31] ^ b[31], a[31], (swaps ^ a[31]) & (a != b)).stage("less")
    big, small = mux(swaps, b, a).stage("big"), mux(swaps, a, b).stage("small")
    apart = mux(swaps, _exponent(b) - _exponent(a), _exponent(a) - _exponent(b)).stage("apart", 8)
    adds = ((op != Op.MINIMUM) & (op != Op.MAXIMUM) & (op != Op.LESS)).stage("adds")
    takes_b = less ^ (op == Op.MINIMUM).stage("least")
    first = mux(~adds & (takes_b ^ swaps.stage("swapped")), small, big)
    first = mux((op == Op.LESS).stage("compares"), mux(less, _ONE, 0), first).stage("first", 32)

    wide, shift = cat(Const(0, _EXTRA), _mantissa(small)), apart[:5] | apart[5:].any().replicate(5)
    lost = wide & apply(lambda n: Cat(n > k for k in range(len(wide))), shift)
    second = ((wide >> shift) | lost.any()) & adds.replicate(len(wide))
    subtracts = (big[31] ^ small[31]).stage("subtracts")
    second = cat(second.stage("second"), Const(0, 1))
    base = cat(Const(1, 1), Const(0, _EXTRA), _mantissa(first))
    total = (base + cat(subtracts, second ^ subtracts.replicate(len(second))))[1:][: len(second)]
    return Raw(first[31], _exponent(first) + 1, total.shift_left(RAW_BITS - len(total))), less


def _multiplied(a: Timed, b: Timed) -> Raw:
    half = (FRACTION + 1) // 2
    parts = [
        (p * q).stage("part")
        for p in (_mantissa(a)[:half], _mantissa(a)[half:])
        for q in (_mantissa(b)[:half], _mantissa(b)[half:])
    ]
    # No part goes straight into a second register, which Yosys 0.71 maps wrongly on iCE40.
    lower = (parts[0][half:] + parts[1]).stage("lower")
    upper = (parts[3].shift_left(half) + parts[2]).stage("upper")
    product, sticky = (lower + upper)[: 3 * half], parts[0][:half].any().stage("sticky")
    size = cat(sticky | product[: 1 - RAW_BITS].any(), product[1 - RAW_BITS :])
    exponent = (_exponent(a) + _exponent(b)).stage("exponents") - (BIAS - 1)
    return Raw(a[31] ^ b[31], exponent.stage("exponent", signed(10)), size)


def _inverse_root(m: Pipeline, a: Timed) -> Raw:
    index = a[FRACTION - ROOT_INDEX_BITS : FRACTION + 1]
    entry = lookup(m, INVERSE_ROOTS, index, "root_rom").stage("root")
    halved = (_exponent(a) + 1)[1:].stage("halved")
    exponent = halved.beside(Const(BIAS + 63)) - halved
    return Raw(a.beside(Const(0)), exponent, entry.shift_left(RAW_BITS - ROOT_BITS))


def _rounded(raw: Raw) -> Timed:
    size, shifts = raw.size, []
    for step in reversed(range(5)):
        shifts.append(~size[-(1 << step) :].any())
        size = mux(shifts[-1], size.shift_left(1 << step)[:RAW_BITS], size)
        if step in (2, 0):
            size = size.stage("normalised")
    exponent = (raw.exponent - cat(*reversed(shifts))).stage("exponent", signed(10))
    kept, dropped = size[-1 - FRACTION : -1], size[: -1 - FRACTION]
    up = dropped[-1] & (dropped[:-1].any() | kept[0])
    result = mux(exponent >= 2 * BIAS, 2 * _ONE, cat(kept, exponent[:8]) + up)[:31]
    return mux(size[-1] & (exponent > 0), cat(result, raw.negative), 0)


def calculate(m: Pipeline, op: Timed, a: Timed, b: Timed, whole: Timed) -> tuple[Timed, Timed]:
    """The result of `op`, from logic, and whether a < b. READ converts the integer `whole`."""
    m = m.block("arithmetic")
    op, a, b = m.align(op, a, b)
    a, b = a.stage("a"), cat(b[:31], b[31] ^ (op == Op.SUBTRACT)).stage("b")
    op = op.at(a.time)
    chosen, less = _summed(op, a, b)
    other = Raw(op.beside(Const(0)), op.beside(Const(BIAS + RAW_BITS - 1)), whole)
    others = {Op.INVERSE_ROOT: _inverse_root(m, a), Op.MULTIPLY: _multiplied(a, b)}
    time = chosen.size.time
    for code, raw in others.items():
        taken = (op == code).at(time)
        other = Raw(*(mux(taken, x, y) for x, y in zip(raw, other, strict=True)))
    is_other = ((op == Op.MULTIPLY) | (op == Op.INVERSE_ROOT) | (op == Op.READ)).at(time)
    shapes = 1, signed(10), RAW_BITS
    parts = zip(other, chosen, Raw._fields, shapes, strict=True)
    return _rounded(Raw(*(mux(is_other, x, y).stage(n, s) for x, y, n, s in parts))), less
