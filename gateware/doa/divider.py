"""Division and square root, a bit a clock, on one subtractor."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from wavelock.golden.doa.words import FRACTION, WORD_BITS

DIVIDE_STEPS = WORD_BITS  # the first finds whether the quotient overflows
ROOT_STEPS = (WORD_BITS + FRACTION) // 2


def divide_or_root(m: Module, left: Value, right: Value, divide: Value, root: Value) -> Value:
    """`words.quotient(left, right)` or `words.root(left)`, which holds until the next start.

    The clock in which `divide` or `root` is high takes the operands, and the steps follow it.
    """
    size = WORD_BITS - 1  # neither operand is negative
    steps = Signal(range(DIVIDE_STEPS + 1))
    rooting = Signal(reset_less=True)
    remainder = Signal(WORD_BITS, reset_less=True)
    trial = Signal(size, reset_less=True)
    unused = Signal(size, reset_less=True)  # bits of `left` that are still to be brought down
    answer = Signal(WORD_BITS, reset_less=True)

    difference = Signal(WORD_BITS + 1)
    m.d.comb += difference.eq(remainder - trial)
    fits = ~difference[-1]
    rest = Mux(fits, difference[:-1], remainder)
    m.d.sync += [
        remainder.eq(Mux(rooting, Cat(unused[-2:], rest), Cat(unused[-1], rest))),
        unused.eq(Mux(rooting, unused.shift_left(2), unused.shift_left(1))),
    ]
    with m.If(rooting):
        m.d.sync += trial.eq(Cat(Const(1, 2), fits, answer))
    with m.If(steps.any()):
        m.d.sync += [steps.eq(steps - 1), answer.eq(Cat(fits, answer))]

    with m.If(divide | root):
        m.d.sync += [
            rooting.eq(root),
            answer.eq(0),
            steps.eq(Mux(root, ROOT_STEPS, DIVIDE_STEPS)),
            remainder.eq(Mux(root, left[size - 1], left[size - FRACTION : size])),
            unused.eq(Mux(root, left.shift_left(1), left.shift_left(FRACTION))),
            trial.eq(Mux(root, 1, right)),
        ]
    return answer[:size] | answer[size].replicate(size)
