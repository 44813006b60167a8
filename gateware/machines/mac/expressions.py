"""Sums of products, written with Python's operators.

A constant is a float, and stands for its value: `1.0` is one, and `program.lsb` is the last bit.
An `int` could mean either, so it is refused.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto


class Space(Enum):
    """Where a cell is. Some places serve only one factor of a product."""

    SCALAR = auto()  # a constant or a variable
    STATE = auto()  # a variable that a reset initialises
    ARRAY = auto()  # states that the index can choose from
    RING = auto()  # a delay line: every word grows one run older with each run. Left only
    TABLE = auto()  # constants that the index chooses from. Right only
    PORT = auto()  # a word that the core supplies. Left only
    RESULT = auto()  # of the divider. Left only
    INDEX = auto()  # the index register. No operand: it orders the statements that use it


class _Summand:
    def __add__(self, other: "Operand") -> "Sum":
        return Sum(as_sum(self).terms + as_sum(other).terms)

    def __radd__(self, other: float) -> "Sum":
        return as_sum(other) + as_sum(self)

    def __neg__(self) -> "Sum":
        return Sum(tuple(replace(t, negative=not t.negative) for t in as_sum(self).terms))

    def __sub__(self, other: "Operand") -> "Sum":
        return self + -as_sum(other)

    def __rsub__(self, other: float) -> "Sum":
        return as_sum(other) + -self


@dataclass(frozen=True)
class Cell(_Summand):
    """A word. If `indexed`, the index's whole part (in a ring) or phase (elsewhere) is added."""

    space: Space
    offset: int = 0
    indexed: bool = False

    def aged(self, runs: int, indexed: bool = False) -> "Cell":
        """What this word of a ring held earlier. An indexed read must be at least a run old."""
        if self.space != Space.RING:
            raise ValueError("only a ring or an input keeps its earlier values")
        return Cell(self.space, self.offset + runs, indexed)

    def __mul__(self, other: "Factor") -> "Sum":
        return Sum((Term(self, other),))

    def __rmul__(self, other: float) -> "Sum":
        return Sum((Term(other, self),))

    def scaled(self, scale: "Cell") -> "Sum":
        """The product with a word that has `Arithmetic.scale_fraction` bits of fraction."""
        return Sum((Term(self, scale, scaled=True),))


Factor = Cell | float


@dataclass(frozen=True)
class Term:
    left: Factor
    right: Factor = 1.0
    negative: bool = False
    scaled: bool = False


@dataclass(frozen=True)
class Sum(_Summand):
    terms: tuple[Term, ...] = ()


Operand = Sum | Factor


def as_sum(value: _Summand | float) -> Sum:
    if isinstance(value, Sum):
        return value
    assert isinstance(value, Cell) or not isinstance(value, _Summand)
    return Sum((Term(value),))


def total(values: Iterable[Operand]) -> Sum:
    return Sum(tuple(term for value in values for term in as_sum(value).terms))


def dot(left: Iterable[Factor], right: Iterable[Factor]) -> Sum:
    return Sum(tuple(Term(a, b) for a, b in zip(left, right, strict=True)))
