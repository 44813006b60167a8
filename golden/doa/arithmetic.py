"""The core's number format, and the machine's arithmetic in that format.

A word is signed, with 31 bits of which 23 are fraction. A sum of products is exact, and is
rounded once. Two 16-bit multiplier inputs hold a word: 16 bits with the sign, and 15 without.
"""

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.dsp.divide import divide, square_root
from wavelock.golden.dsp.fixed import kernel, saturate
from wavelock.golden.dsp.mac import Arithmetic, IndexFormat, index_parts, round_half_up
from wavelock.golden.dsp.word import Word

WORD_BITS = 31
FRACTION = 23
ONE = 1 << FRACTION
LARGEST = (1 << (WORD_BITS - 1)) - 1

# An index is a word read as a delay: whole samples, then a table phase, then a remainder.
PHASE_BITS = 5
REMAINDER_BITS = 15
PHASES = 1 << PHASE_BITS
INDEX_FRACTION = PHASE_BITS + REMAINDER_BITS
INDEX_SAMPLE = 2.0 ** (INDEX_FRACTION - FRACTION)  # the value of a word that indexes one sample
INDEX_PHASE = INDEX_SAMPLE / PHASES

ARITHMETIC = Arithmetic(Word(WORD_BITS, FRACTION), index=IndexFormat(PHASE_BITS, REMAINDER_BITS))


def to_words(values: ArrayLike) -> np.ndarray:
    """The nearest words. A value out of range is a fault in the caller's scaling."""
    words = np.rint(np.asarray(values, float) * ONE).astype(np.int64)
    if np.any(np.abs(words) > LARGEST):
        raise OverflowError(f"{values!r} does not fit a word")
    return words


@kernel
def rounded(products: int) -> int:
    """A sum of products that is known to fit a word, rounded half up."""
    return round_half_up(products, FRACTION)


@kernel
def stored(products: int) -> int:
    """A sum of products, rounded half up and saturated."""
    return saturate(rounded(products), WORD_BITS)


@kernel
def unit(value: int) -> int:
    """`value`, limited to -1 and the last word below 1."""
    return saturate(value, FRACTION + 1)


@kernel
def split_index(index: int) -> tuple[int, int, int]:
    """Whole samples, phase, and the signed remainder from the middle of that phase."""
    return index_parts(index, PHASE_BITS, REMAINDER_BITS)


@kernel
def quotient(dividend: int, divisor: int) -> int:
    """Of two words that are not negative: rounded down and saturated, also for a zero divisor."""
    return divide(dividend, divisor, FRACTION, WORD_BITS)


@kernel
def root(value: int) -> int:
    """The square root of a word that is not negative, rounded down."""
    return square_root(value, FRACTION)
