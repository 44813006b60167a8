"""The machine's multiply-accumulate pipeline. `wavelock.golden.doa.words` is its twin."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from wavelock.gateware.doa.statements import Post
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.pipeline import stage
from wavelock.golden.doa.words import FRACTION, ONE, REMAINDER_BITS, WORD_BITS

LOW_BITS = 15  # with a zero for a sign, they fill a signed 16-bit multiplier input
SUM_BITS = 64
WORD = signed(WORD_BITS)


def _halves(word: Value) -> tuple[Value, Value]:
    return Cat(word[:LOW_BITS], Const(0, 1)).as_signed(), word[LOW_BITS:].as_signed()


def _sum(a: Value, b: Value, carry: Value) -> Value:
    """Signed `a + b + carry`, on one adder."""
    return (Cat(Const(1, 1), a).as_signed() + Cat(carry, b).as_signed()).shift_right(1)


def accumulate(m: Module, left: Value, right: Value, negative: Value, first: Value) -> Signal:
    """The rounded and saturated sum of `left * right`, five clocks after its last term.

    `negative` comes two clocks after a term, and `first` three. Four 16 by 16 multipliers.
    """
    (left_low, left_high), (right_low, right_high) = _halves(left), _halves(right)
    lows = stage(m, left_low * right_low, "lows")
    highs = stage(m, left_high * right_high, "highs")
    low_high = stage(m, left_low * right_high, "low_high")
    high_low = stage(m, left_high * right_low, "high_low")
    # Yosys drops a product when it packs a second register behind it into an iCE40 DSP block.
    # So each goes into an adder at once, in a form that Yosys leaves in the fabric.
    zero = Const(0, 1)
    lower = stage(m, _sum(lows.shift_right(LOW_BITS), low_high, zero), "lower")
    upper = stage(m, _sum(highs.shift_left(LOW_BITS), high_low, zero), "upper")
    product = Cat(stage(m, lows[:LOW_BITS], "lowest"), lower + upper)[: 2 * WORD_BITS]
    term = stage(m, (product ^ negative.replicate(len(product))).as_signed(), "term")
    carry = stage(m, negative, "carry")
    total = Signal(signed(SUM_BITS), reset_less=True)
    m.d.sync += total.eq(_sum(Mux(first, ONE >> 1, total), term, carry))
    return stage(m, saturate(total[FRACTION:].as_signed(), WORD_BITS), "word", WORD)


def finished(word: Value, post: Value) -> Value:
    """`word` after the operation that `post` names."""
    negative, nonzero = word[-1], word.any()
    results = {
        Post.UNIT: saturate(word, FRACTION + 1),
        Post.POSITIVE: Mux(negative, 0, word),
        Post.MAGNITUDE: Mux(negative, ~word, word),
        Post.STEP: (nonzero & ~negative).shift_left(FRACTION),
        Post.SIGN: Cat(nonzero, negative).as_signed().shift_left(FRACTION),
        Post.INDEX: Cat(word[: REMAINDER_BITS - 1], ~word[REMAINDER_BITS - 1]).as_signed(),
    }
    value = word
    for operation, result in results.items():
        value = Mux(post == operation, result, value)
    return value
