"""The formulas of the microcode language.

A formula is a recipe, and has no value of its own. It is worked out in each statement that holds
it, from what the variables and the ports hold then, with the machine's rounding at each operator.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, IntEnum
from functools import reduce


class ProgramError(Exception):
    """A mistake in a program, which is found while it is built."""


class Operator(Enum):
    """A value names the operator in errors, and is its Python function if it has no template."""

    ADD = "add"
    SUBTRACT = "subtract"
    MULTIPLY = "multiply"
    DIVIDE = "divide"
    MINIMUM = "min"
    MAXIMUM = "max"
    ROUND = "rounded"
    INVERSE_ROOT = "approximate_inverse_root"


class Term:
    """Anything that has a value when the program runs."""

    def __add__(self, other: "Operand") -> "Term":
        return Formula(Operator.ADD, (self, other))

    def __sub__(self, other: "Operand") -> "Term":
        return Formula(Operator.SUBTRACT, (self, other))

    def __rsub__(self, other: float) -> "Term":
        return Formula(Operator.SUBTRACT, (other, self))

    def __neg__(self) -> "Term":
        return 0 - self

    def __abs__(self) -> "Term":
        return maximum(self, -self)

    def __mul__(self, other: "Operand") -> "Term":
        return Formula(Operator.MULTIPLY, (self, other))

    def __truediv__(self, other: "Operand") -> "Term":
        if not isinstance(other, Term) and abs(math.frexp(other)[0]) == 0.5:
            return self * (1 / other)  # The reciprocal of a power of two is exact.
        return Formula(Operator.DIVIDE, (self, other))

    def __rtruediv__(self, other: float) -> "Term":
        return Formula(Operator.DIVIDE, (other, self))

    def __lt__(self, other: "Operand") -> "Condition":
        return Comparison(self, other)

    def __gt__(self, other: "Operand") -> "Condition":
        return Comparison(other, self)

    def __ge__(self, other: "Operand") -> "Condition":
        return Comparison(self, other, negated=True)

    def __le__(self, other: "Operand") -> "Condition":
        return Comparison(other, self, negated=True)

    def __bool__(self) -> bool:
        raise ProgramError(
            "a formula has no value while the program is built: use `with p.if_(...)`, and join"
            " conditions with & and |"
        )

    __radd__, __rmul__ = __add__, __mul__

    @property
    def parts(self) -> tuple["Operand", ...]:
        return ()


Operand = Term | float


@dataclass(frozen=True, eq=False)
class Formula(Term):
    operator: Operator
    operands: tuple[Operand, ...]

    @property
    def parts(self) -> tuple[Operand, ...]:
        return self.operands


@dataclass(frozen=True, eq=False)
class Read(Term):
    port: IntEnum


class Condition(Term):
    """True or false. In arithmetic it counts as 1 or 0, as a Python bool does."""

    def __invert__(self) -> "Condition":
        raise NotImplementedError

    def __and__(self, other: "Condition") -> "Condition":
        return Junction(self, other, needs_both=True)

    def __or__(self, other: "Condition") -> "Condition":
        return Junction(self, other, needs_both=False)


@dataclass(frozen=True, eq=False)
class Comparison(Condition):
    """`lower < upper`, or with `negated` its opposite."""

    lower: Operand
    upper: Operand
    negated: bool = False

    def __invert__(self) -> "Comparison":
        return Comparison(self.lower, self.upper, not self.negated)

    @property
    def parts(self) -> tuple[Operand, ...]:
        return self.lower, self.upper


@dataclass(frozen=True, eq=False)
class Junction(Condition):
    """`first & second` if it `needs_both`, and otherwise `first | second`."""

    first: Condition
    second: Condition
    needs_both: bool

    def __invert__(self) -> "Junction":
        return Junction(~self.first, ~self.second, not self.needs_both)

    @property
    def parts(self) -> tuple[Operand, ...]:
        return self.first, self.second

    def as_formula(self) -> Term:
        return (minimum if self.needs_both else maximum)(self.first, self.second)


def terms_of(value: Operand) -> Iterator[Term]:
    """`value`, and every term inside it."""
    if isinstance(value, Term):
        yield value
        for part in value.parts:
            yield from terms_of(part)


def read(port: IntEnum) -> Term:
    """What the input `port` holds when the statement runs."""
    return Read(port)


def total(terms: Iterable[Term]) -> Term:
    """The sum, from left to right."""
    return reduce(Term.__add__, terms)


def minimum(a: Operand, b: Operand) -> Term:
    return Formula(Operator.MINIMUM, (a, b))


def maximum(a: Operand, b: Operand) -> Term:
    return Formula(Operator.MAXIMUM, (a, b))


def clip(value: Operand, low: Operand, high: Operand) -> Term:
    return minimum(maximum(value, low), high)


# Only the floating-point machine has the rest.


def rounded(value: Term) -> Term:
    """The nearest whole number to a value below 2^22."""
    return Formula(Operator.ROUND, (value,))


def wrapped(turns: Term) -> Term:
    """`turns` less the nearest whole number, which leaves -1/2 to 1/2."""
    return turns - rounded(turns)


def approximate_inverse_root(value: Term) -> Term:
    """1 / sqrt(|value|), from a table. It is up to 0.13% too small, and never too large."""
    return Formula(Operator.INVERSE_ROOT, (value,))


def approximate_reciprocal(value: Term) -> Term:
    """1 / |value|, up to 0.26% too small."""
    root = approximate_inverse_root(value)
    return root * root


def approximate_root(value: Term) -> Term:
    """The square root of a value that is not negative, up to 0.13% too small."""
    return value * approximate_inverse_root(value)
