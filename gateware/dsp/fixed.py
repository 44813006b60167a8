"""Integer arithmetic as logic. `wavelock.golden.dsp.fixed` is its twin."""

from amaranth import Cat, Const, Mux, Value, signed


def saturate(value: Value, width: int) -> Value:
    """The nearest signed number of `width` bits to the signed `value`."""
    if len(value) <= width:
        return value
    top = value[width - 1 :]
    limit = 1 << (width - 1)
    rail = Mux(value[-1], Const(-limit, signed(width)), Const(limit - 1, signed(width)))
    return Mux(top.all() | ~top.any(), value[:width].as_signed(), rail)


def round_shift(value: Value, shift: int) -> Value:
    """`value / 2**shift`, rounded half to even."""
    if shift == 0:
        return value
    round_up = value[shift - 1] & (value[: shift - 1].any() | value[shift])
    return value.shift_right(shift) + round_up


def shared_factor(a: Value, b: Value, subtract: bool = False) -> Value:
    """The sum or difference of two signed values, for more than one multiplier input to read.

    Yosys 0.71 moves a plain sum into one DSP48A's pre-adder, and leaves its other readers open.
    A spare low bit, which never carries, keeps this one in the fabric.
    """
    left, right = Cat(a[0], a).as_signed(), Cat(a[0] if subtract else ~a[0], b).as_signed()
    return (left - right if subtract else left + right).shift_right(1)


def magnitude(value: Value) -> Value:
    """|value + 1/2| - 1/2, which takes no carry: a negative value is inverted."""
    return value[:-1] ^ value[-1].replicate(len(value) - 1)
