"""Straight-line code for the `Datapath`: sums of products, each given its clocks as it is written.

    code = Code(Word(46, 36))
    mean = code.cell()
    code.set(mean, 0)
    code.begin_loop()
    code.set(mean, mean * 0.875 + Cell(0, outside=True) * 0.125)

A float is a constant. There are no branches: `Post.STEP` makes a 1 or a 0 to multiply by.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from wavelock.golden.dsp.word import Word

LATENCY = 10  # clocks from a sum's last term to a term that may read it


class Post(IntEnum):
    """What is done to a saturated sum before it is stored."""

    NONE = 0
    POSITIVE = 1  # zero for a negative sum
    STEP = 2  # 1 above zero, else 0
    POWER = 3  # the scale 2^n whose square brings the sum to between 1/4 and 1; 0 unless positive


@dataclass(frozen=True)
class Cell:
    """A word of the memory or, as a left factor only, one that the core supplies."""

    address: int
    outside: bool = False

    def __mul__(self, other: "Cell | float") -> "Sum":
        return Sum((Term(self, other),))

    def scaled(self, scale: "Cell") -> "Sum":
        """The product with a word that has the fraction bits of a scale."""
        return Sum((Term(self, scale, scaled=True),))

    def __add__(self, other: "Operand") -> "Sum":
        return Sum() + self + other

    def __sub__(self, other: "Operand") -> "Sum":
        return Sum() + self - other


@dataclass(frozen=True)
class Term:
    left: Cell | float
    right: Cell | float = 1.0
    negative: bool = False
    scaled: bool = False


@dataclass(frozen=True)
class Sum:
    terms: tuple[Term, ...] = ()

    def __add__(self, other: "Operand") -> "Sum":
        return Sum(self.terms + (other.terms if isinstance(other, Sum) else (Term(other),)))

    def __sub__(self, other: "Operand") -> "Sum":
        return self + Sum(tuple(replace(t, negative=not t.negative) for t in (Sum() + other).terms))


Operand = Sum | Cell | float


def dot(left: Iterable[Cell], right: Iterable[Cell]) -> Sum:
    return Sum(tuple(Term(a, b) for a, b in zip(left, right, strict=True)))


class Row(NamedTuple):
    """One clock's term. The default is idle: it stores into address 0, which nothing reads."""

    left: int = 0
    right: int = 0
    target: int = 0  # only a sum's last term has one
    post: int = 0
    more: int = 0  # the sum goes on
    outside: int = 0
    negative: int = 0
    scaled: int = 0


class Code:
    """Rows before `loop` run once after a reset; the others run for every sample."""

    def __init__(self, word: Word) -> None:
        self.word = word
        self.memory = [0]  # the words at power-up
        self.loop = 0
        self._rows: dict[int, Row] = {}
        self._constants: dict[int, Cell] = {}
        self._ready: dict[Cell, int] = defaultdict(int)  # the first clock that may read it
        self._used: dict[Cell, int] = defaultdict(int)  # the last clock that read or stored it
        self._first_free = 0

    @property
    def rows(self) -> Sequence[Row]:
        """Up to the clock after which all results can be read."""
        return [self._rows.get(n, Row()) for n in range(max(self._rows) + LATENCY)]

    def cell(self) -> Cell:
        self.memory.append(0)
        return Cell(len(self.memory) - 1)

    def cells(self, count: int) -> list[Cell]:
        return [self.cell() for _ in range(count)]

    def symmetric(self, size: int) -> list[list[Cell]]:
        """A matrix of which one triangle is stored."""
        lower = [self.cells(i + 1) for i in range(size)]
        return [[lower[max(i, j)][min(i, j)] for j in range(size)] for i in range(size)]

    def begin_loop(self) -> None:
        self.loop = self._first_free = len(self.rows)

    def let(self, value: Operand, post: Post = Post.NONE) -> Cell:
        return self.set(self.cell(), value, post)

    def set(self, target: Cell, value: Operand, post: Post = Post.NONE) -> Cell:
        """Put the sum into the first gap that is long enough and keeps the order of effects."""
        terms = (Sum() + value).terms
        factors = [(self._place(term.left), self._place(term.right)) for term in terms]
        waits = (self._ready[cell] - n for n, pair in enumerate(factors) for cell in pair)
        start = max(self._first_free, self._used[target] - len(terms) + 1, *waits)
        while taken := [n for n in range(start, start + len(terms)) if n in self._rows]:
            start = taken[-1] + 1
        last = start + len(terms) - 1
        for clock, (term, (left, right)) in enumerate(zip(terms, factors, strict=True), start):
            assert not right.outside and not target.outside
            flags = clock < last, left.outside, term.negative, term.scaled
            into = target.address if clock == last else 0
            self._rows[clock] = Row(left.address, right.address, into, post, *flags)
            for cell in left, right:
                self._used[cell] = max(self._used[cell], clock)
        self._used[target], self._ready[target] = last, last + LATENCY
        while self._first_free in self._rows:
            self._first_free += 1
        return target

    def _place(self, factor: Cell | float) -> Cell:
        if isinstance(factor, Cell):
            return factor
        bits = self.word.encode(factor)
        if bits not in self._constants:
            self._constants[bits] = self.cell()
            self.memory[-1] = bits
        return self._constants[bits]
