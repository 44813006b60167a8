"""Straight-line programs for the `MacMachine`. A statement stores one sum of products.

Statements take effect in the order in which they are written, whenever the scheduler starts them.
There are no branches: `Post.STEP` makes a 1 or a 0 to multiply by.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from wavelock.gateware.machines.mac.expressions import Cell, Factor, Operand, Space, Term, as_sum
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.dsp.mac import Arithmetic, IndexFormat, Post

RESULT, INDEX = Cell(Space.RESULT), Cell(Space.INDEX)
_LEFT_ONLY = Space.RING, Space.PORT, Space.RESULT


class Kind(Enum):
    SUM = auto()
    DIVIDE = auto()
    ROOT = auto()


class Product(NamedTuple):
    """A term whose constants have their cells."""

    left: Cell
    right: Cell
    negative: bool
    scaled: bool


@dataclass(frozen=True)
class Statement:
    products: tuple[Product, ...]
    target: Cell
    post: Post = Post.NONE
    kind: Kind = Kind.SUM


class Output(NamedTuple):
    cell: Cell
    width: int  # signed
    low_bit: int | None  # of the word's bits that are kept; None saturates it to `width`


class Array(NamedTuple):
    cells: list[Cell]  # one for each phase of the index
    indexed: Cell  # the one that the index points at. Right only, and read only


class MacProgram:
    """The statements of one run, and the memory that they use.

    A run begins once `inputs` words have come. Each is a ring that keeps `history` earlier runs.
    """

    def __init__(self, arithmetic: Arithmetic, inputs: int = 0, history: int = 0) -> None:
        self.arithmetic = arithmetic
        self.lsb = 2.0**-arithmetic.word.fraction
        self.startup: list[Statement] = []
        self.loop: list[Statement] = []
        self.outputs: dict[str, Output] = {}
        # The words that each space starts with.
        self.words: dict[Space, list[int]] = {space: [] for space in Space}
        self.input_bits = guard_bits(history + 1)
        self.inputs = [self.ring((1 << self.input_bits) - 1) for _ in range(inputs)]
        self._constants: dict[int, Cell] = {}

    @property
    def statements(self) -> list[Statement]:
        return self.startup + self.loop

    def variable(self) -> Cell:
        """A word that lasts from run to run. A reset leaves it, so `set` it before it is read."""
        return self._allocate(Space.SCALAR, [0])

    def symmetric(self, size: int, states: bool = False) -> list[list[Cell]]:
        """A matrix of variables, or of states that start as zero. One triangle is stored."""
        lower = [
            [self.state() if states else self.variable() for _ in range(i + 1)] for i in range(size)
        ]
        return [[lower[max(i, j)][min(i, j)] for j in range(size)] for i in range(size)]

    def state(self, initial: float = 0.0) -> Cell:
        """A word that lasts from run to run, and is `initial` after a reset."""
        return self._allocate(Space.STATE, [self._encoded(initial)])

    def ring(self, history: int) -> Cell:
        """A word whose values of `history` earlier runs can be read. A reset clears them."""
        return self._allocate(Space.RING, [0] * (history + 1))

    def array(self) -> Array:
        """A state for each phase of the index. A reset clears them."""
        phases = self._index().phases
        first = self._allocate(Space.ARRAY, [0] * phases).offset
        cells = [Cell(Space.ARRAY, first + n) for n in range(phases)]
        return Array(cells, Cell(Space.ARRAY, first, indexed=True))

    def table(self, values: Iterable[float]) -> Cell:
        """Of a constant for each phase, the one that the index points at."""
        words, phases = [self._encoded(value) for value in values], self._index().phases
        if len(words) != phases:
            raise ValueError(f"a table has {phases} values, not {len(words)}")
        return Cell(Space.TABLE, self._allocate(Space.TABLE, words).offset, indexed=True)

    def port(self, address: int) -> Cell:
        """The word that the core supplies when the machine asks for `address`."""
        return Cell(Space.PORT, address)

    def constant(self, value: float) -> Cell:
        word = self._encoded(value)
        if word not in self._constants:
            self._constants[word] = self._allocate(Space.SCALAR, [word])
        return self._constants[word]

    def begin_loop(self) -> None:
        """The statements so far run only once after a reset, at the start of the first run."""
        self.startup, self.loop = self.statements, []

    def set(self, target: Cell, value: Operand, post: Post = Post.NONE) -> Cell:
        writable = target.space in (Space.SCALAR, Space.STATE, Space.ARRAY, Space.RING)
        if not writable or target.indexed or target in self._constants.values():
            raise ValueError(f"{target} is read only")
        products = tuple(map(self._product, as_sum(value).terms))
        if not products:
            raise ValueError("a sum needs a term")
        self.arithmetic.check(post, scaled=any(product.scaled for product in products))
        self.loop.append(Statement(products, target, post))
        return target

    def let(self, value: Operand, post: Post = Post.NONE) -> Cell:
        """`set`, into a new variable."""
        return self.set(self.variable(), value, post)

    def divide(self, dividend: Factor, divisor: Factor) -> Cell:
        """Of words that are not negative. It can be read until the next `divide` or `root`."""
        operands = self._product(Term(dividend, divisor))
        self.loop.append(Statement((operands,), RESULT, kind=Kind.DIVIDE))
        return RESULT

    def root(self, value: Factor) -> Cell:
        """The square root, on the terms of `divide`."""
        self.loop.append(Statement((self._product(Term(value)),), RESULT, kind=Kind.ROOT))
        return RESULT

    def output(
        self, name: str, cell: Cell, width: int | None = None, low_bit: int | None = None
    ) -> None:
        """Offer the last word that a run stores in `cell`, saturated to `width` bits.

        With `low_bit` it offers just those bits, for a word that is known to fit.
        """
        if cell.space in (Space.RING, Space.RESULT) or all(s.target != cell for s in self.loop):
            raise ValueError(f"the output {name} must be a variable or a state that the loop sets")
        self.outputs[name] = Output(cell, width or self.arithmetic.word.width, low_bit)

    def _product(self, term: Term) -> Product:
        left, right = (
            f if isinstance(f, Cell) else self.constant(f) for f in (term.left, term.right)
        )
        if right.space in _LEFT_ONLY:
            raise ValueError(f"a {right.space.name.lower()} can only be the left factor")
        if left.indexed and left.space != Space.RING:
            raise ValueError(f"an indexed {left.space.name.lower()} can only be the right factor")
        if left.indexed:
            self._index()
        return Product(left, right, term.negative, term.scaled)

    def _allocate(self, space: Space, words: list[int]) -> Cell:
        self.words[space] += words
        return Cell(space, len(self.words[space]) - len(words))

    def _index(self) -> IndexFormat:
        if not self.arithmetic.index:
            raise ValueError("this arithmetic has no index")
        return self.arithmetic.index

    def _encoded(self, value: float) -> int:
        if not isinstance(value, float):
            raise TypeError(
                f"a constant is a float: write {value}.0 for that value,"
                f" or {value} * program.lsb for so many last bits"
            )
        word = self.arithmetic.word
        encoded = word.encode(value)
        if not -(1 << (word.width - 1)) <= encoded < 1 << (word.width - 1):
            raise OverflowError(f"{value} does not fit {word}")
        return encoded
