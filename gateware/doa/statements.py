"""Straight-line programs for the `Machine`. A statement is a sum of products, rounded once.

    mean = p.state()
    size = p.let(p.inputs[0], Post.MAGNITUDE)
    p.set(mean, mean * keep + size * rate)

An `int` is a constant word. There are no branches: `Post.STEP` makes 1 or 0 to multiply by.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, IntEnum, auto

from wavelock.golden.doa.words import ONE, PHASES

STATE_WORDS = 2 * PHASES  # the lowest addresses, which a reset initialises
INPUT_SPAN = 4  # ring words for each input


class Post(IntEnum):
    """What is done to a rounded, saturated sum before it is stored."""

    NONE = 0
    UNIT = 1  # limit to -1 and the last word below 1
    POSITIVE = 2  # zero for a negative word
    MAGNITUDE = 3
    STEP = 4  # 1 above zero, else 0
    SIGN = 5  # 1, 0 or -1
    INDEX = 6  # load the index register, and store the remainder


class Serial(IntEnum):
    NONE = 0
    DIVIDE = 1
    ROOT = 2


class Space(Enum):
    SCALAR = auto()  # in both memories
    RING = auto()  # in the left memory; every word grows one snapshot older with each run
    TABLE = auto()  # in the right memory
    RESULT = auto()  # of the divider; a left operand
    INDEX = auto()  # the index register


@dataclass(frozen=True)
class Cell:
    """A word. If `indexed`, the index's whole samples (ring) or phase (others) is added."""

    space: Space
    address: int = 0
    indexed: bool = False

    def aged(self, snapshots: int, indexed: bool = False) -> "Cell":
        """What this ring word held earlier."""
        return Cell(self.space, self.address + snapshots, indexed)

    def __mul__(self, other: "Cell | int") -> "Sum":
        return Sum((Term(self, other),))

    def __add__(self, other: "Operand") -> "Sum":
        return as_sum(self) + other

    def __sub__(self, other: "Operand") -> "Sum":
        return as_sum(self) - other


@dataclass(frozen=True)
class Term:
    left: Cell | int
    right: Cell | int
    negative: bool = False


@dataclass(frozen=True)
class Sum:
    terms: tuple[Term, ...] = ()

    def __add__(self, other: "Operand") -> "Sum":
        return Sum(self.terms + as_sum(other).terms)

    def __sub__(self, other: "Operand") -> "Sum":
        negated = (replace(term, negative=not term.negative) for term in as_sum(other).terms)
        return Sum((*self.terms, *negated))


Operand = Sum | Cell | int
RESULT, INDEX = Cell(Space.RESULT), Cell(Space.INDEX)


def as_sum(value: Operand) -> Sum:
    return value if isinstance(value, Sum) else Sum((Term(value, ONE),))


def total(values: Iterable[Operand]) -> Sum:
    return Sum(tuple(term for value in values for term in as_sum(value).terms))


@dataclass(frozen=True)
class Statement:
    terms: tuple[tuple[Cell, Cell, bool], ...]  # left, right, and whether to subtract
    target: Cell
    post: Post = Post.NONE
    serial: Serial = Serial.NONE


class Program:
    """The statements of one run, and the memory that they use."""

    def __init__(self, inputs: int) -> None:
        self.statements: list[Statement] = []
        self.scalars = [0] * STATE_WORDS  # the words that the memories start with
        self.tables: list[int] = []
        self.ring_words = 0
        self.initial: dict[int, int] = {}  # of the states, by address
        self.inputs = [self.ring(INPUT_SPAN - 1) for _ in range(inputs)]
        self.array = [Cell(Space.SCALAR, n) for n in range(PHASES)]  # states that can be indexed
        self._constants: dict[int, Cell] = {}

    def state(self, initial: int = 0) -> Cell:
        """A word that lasts from run to run."""
        address = PHASES + len(self.initial)
        assert address < STATE_WORDS
        self.initial[address] = initial
        return Cell(Space.SCALAR, address)

    def ring(self, oldest: int) -> Cell:
        """A word whose values of the `oldest` runs before can be read. They start as zero."""
        self.ring_words += oldest + 1
        return Cell(Space.RING, self.ring_words - oldest - 1)

    def table(self, words: Iterable[int]) -> Cell:
        """A constant for each phase of the index."""
        self.tables += [int(word) for word in words]
        return Cell(Space.TABLE, len(self.tables) - PHASES, indexed=True)

    def constant(self, word: int) -> Cell:
        if word not in self._constants:
            self._constants[word] = self._scalar(int(word))
        return self._constants[word]

    def set(self, target: Cell, value: Operand, post: Post = Post.NONE) -> Cell:
        terms = [(self._cell(t.left), self._cell(t.right), t.negative) for t in as_sum(value).terms]
        for left, right, _ in terms:
            assert left.space != Space.TABLE and right.space in (Space.SCALAR, Space.TABLE)
        self.statements.append(Statement(tuple(terms), target, post))
        return target

    def let(self, value: Operand, post: Post = Post.NONE) -> Cell:
        """`set`, into a new word."""
        return self.set(self._scalar(0), value, post)

    def divide(self, dividend: Cell | int, divisor: Cell) -> Cell:
        """The quotient, which can be read until the next `divide` or `root`."""
        terms = ((self._cell(dividend), divisor, False),)
        self.statements.append(Statement(terms, RESULT, serial=Serial.DIVIDE))
        return RESULT

    def root(self, value: Cell) -> Cell:
        terms = ((value, self._cell(ONE), False),)
        self.statements.append(Statement(terms, RESULT, serial=Serial.ROOT))
        return RESULT

    def _scalar(self, word: int) -> Cell:
        self.scalars.append(word)
        return Cell(Space.SCALAR, len(self.scalars) - 1)

    def _cell(self, operand: Cell | int) -> Cell:
        return operand if isinstance(operand, Cell) else self.constant(operand)
