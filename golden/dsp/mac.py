"""The arithmetic of the multiply-accumulate machine in `wavelock.gateware.machines.mac`.

A core's bit-true model calls the kernels. `Arithmetic.evaluate` joins them into one statement.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

from wavelock.golden.dsp.fixed import kernel, saturate, wrap
from wavelock.golden.dsp.multiply import multiply
from wavelock.golden.dsp.word import Word

SUM_GUARD_BITS = 2  # of an exact sum: room for seven products at full scale


class Post(Enum):
    """What is done to a rounded, saturated sum before it is stored."""

    NONE = auto()
    UNIT = auto()  # limit to -1 and the last word below 1
    POSITIVE = auto()  # zero for a negative word
    MAGNITUDE = auto()  # the ones' complement of a negative word
    STEP = auto()  # 1 above zero, else 0
    SIGN = auto()  # 1, 0 or -1
    INDEX = auto()  # load the index register, and store the remainder
    POWER = auto()  # the scale 2^n whose square brings the sum to between 1/4 and 1, or 0


@kernel
def round_half_up(products: int, fraction: int) -> int:
    """An exact sum of products, with the fraction bits of one factor."""
    return (products + (1 << (fraction - 1))) >> fraction


@kernel
def magnitude(value: int) -> int:
    """The ones' complement of a negative word, which cannot overflow."""
    return value ^ (value >> 63)


@kernel
def index_parts(index: int, phase_bits: int, remainder_bits: int) -> tuple[int, int, int]:
    """The whole part, the phase, and the signed remainder from the middle of that phase."""
    remainder = (index & ((1 << remainder_bits) - 1)) - (1 << (remainder_bits - 1))
    phases = index >> remainder_bits
    return phases >> phase_bits, phases & ((1 << phase_bits) - 1), remainder


def power_exponent(bits: int, fraction: int, scale_fraction: int) -> int:
    """The bit that `Post.POWER` sets for a positive word of `bits` bits."""
    return scale_fraction + ((fraction - bits) >> 1)


_power_exponent = kernel(power_exponent)


@kernel
def power(value: int, fraction: int, scale_fraction: int) -> int:
    """`Post.POWER`."""
    if value <= 0:
        return 0
    return 1 << _power_exponent(math.frexp(float(value))[1], fraction, scale_fraction)


@dataclass(frozen=True)
class IndexFormat:
    """A word read as a fractional delay: whole runs, then a table's phase, then a remainder."""

    phase_bits: int
    remainder_bits: int

    @property
    def phases(self) -> int:
        return 1 << self.phase_bits

    @property
    def fraction(self) -> int:
        """Bits below the whole runs."""
        return self.phase_bits + self.remainder_bits


@dataclass(frozen=True)
class Arithmetic:
    """The numbers of one machine. Rounding is half up, and every stored word saturates.

    A sum of products is exact and is rounded once, for words of up to 31 bits. It must fit
    `SUM_GUARD_BITS` more than a product, or it wraps. With `round_products`, each product is
    rounded and saturated first, which allows any word and any number of terms. A product can then
    also take a *scale*: a factor with `scale_fraction` bits of fraction, for a wider range.
    """

    word: Word
    round_products: bool = False
    scale_fraction: int = 0
    index: IndexFormat | None = None

    def __post_init__(self) -> None:
        if not self.round_products and 2 * self.word.width + SUM_GUARD_BITS > 64:
            raise ValueError(f"words of {self.word.width} bits need round_products")
        if self.scale_fraction and not self.round_products:
            raise ValueError("a scale needs round_products")
        if self.index and self.index.fraction >= self.word.width - 1:
            raise ValueError("the index leaves the word no bit for whole runs")

    def check(self, post: Post, scaled: bool) -> None:
        """Raise ValueError if a statement needs more than this arithmetic has."""
        if post == Post.INDEX and not self.index:
            raise ValueError("this arithmetic has no index")
        if (scaled or post == Post.POWER) and not self.scale_fraction:
            raise ValueError("this arithmetic has no scale_fraction")
        if post == Post.POWER:
            width, fraction = self.word.width, self.word.fraction
            high, low = (power_exponent(n, fraction, self.scale_fraction) for n in (1, width - 1))
            if low < 0 or high >= width - 1:
                raise ValueError(f"with {self.scale_fraction} bits of fraction, a power overflows")

    def evaluate(self, terms: Iterable[tuple[int, int, bool, bool]], post: Post = Post.NONE) -> int:
        """The word that is stored. A term is two factors, and whether it is negative or scaled."""
        width, fraction = self.word.width, self.word.fraction
        total = 0
        for left, right, negative, scaled in terms:
            shift = self.scale_fraction if scaled else fraction
            product = multiply(left, right, shift, width) if self.round_products else left * right
            total += -product if negative else product
        if not self.round_products:
            total = wrap(round_half_up(total, fraction), 2 * width + SUM_GUARD_BITS - fraction)
        return self._posted(saturate(total, width), post)

    def _posted(self, value: int, post: Post) -> int:
        fraction = self.word.fraction
        match post:
            case Post.NONE:
                return value
            case Post.UNIT:
                return saturate(value, fraction + 1)
            case Post.POSITIVE:
                return max(value, 0)
            case Post.MAGNITUDE:
                return magnitude(value)
            case Post.STEP:
                return (value > 0) << fraction
            case Post.SIGN:
                return ((value > 0) - (value < 0)) << fraction
            case Post.INDEX:
                assert self.index
                return index_parts(value, self.index.phase_bits, self.index.remainder_bits)[2]
            case Post.POWER:
                return power(value, fraction, self.scale_fraction)
