"""Programs for the `Sequencer`: formulas and branches, assembled for one accumulator.

    p = Program(Word(32, 16))
    x, mean = p.input(latched.x, fraction=8), p.state()
    out, register = p.output("mean")
    p.label("next")
    p.take()
    p.set(mean, mean + (x - mean) * 0.125)
    with p.when(mean < 0):
        p.set(mean, 0)
    p.set(out, mean)
    p.give()
    p.jump("next")

Every operator rounds and saturates as the kernels of `wavelock.golden.dsp` do, in Python's order.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import NamedTuple

from amaranth import Signal, Value, signed, unsigned

from wavelock.golden.dsp.word import Word

PIPELINE_DEPTH = 3  # instructions that are under way behind the one that executes


class Op(IntEnum):
    NOP = 0
    LOAD = 1
    ADD = 2
    SUBTRACT = 3
    MULTIPLY = 4
    DIVIDE = 5
    STORE = 6
    BANK = 7
    JUMP = 8
    JUMP_IF_NEGATIVE = 9
    JUMP_UNLESS_NEGATIVE = 10
    TAKE = 11
    GIVE = 12


class Space(IntEnum):
    SCRATCH = 0  # variables and constants
    STATE = 1  # variables of the present bank
    PORT = 2  # an input when read, an output when written


class Term:
    """A formula. Comparing two gives a `Condition`."""

    def __add__(self, other: "Operand") -> "Term":
        return Formula(Op.ADD, self, other)

    def __sub__(self, other: "Operand") -> "Term":
        return Formula(Op.SUBTRACT, self, other)

    def __rsub__(self, other: float) -> "Term":
        return Formula(Op.SUBTRACT, other, self)

    def __mul__(self, other: "Operand") -> "Term":
        return Formula(Op.MULTIPLY, self, other)

    def __truediv__(self, other: "Operand") -> "Term":
        return Formula(Op.DIVIDE, self, other)

    def __rtruediv__(self, other: float) -> "Term":
        return Formula(Op.DIVIDE, other, self)

    def __lt__(self, other: "Operand") -> "Condition":
        return Condition(self if other == 0 else self - other, True)

    def __gt__(self, other: "Operand") -> "Condition":
        return Condition(other - self, True)

    def __ge__(self, other: "Operand") -> "Condition":
        return ~(self < other)

    def __le__(self, other: "Operand") -> "Condition":
        return ~(self > other)


Operand = Term | float


@dataclass(frozen=True)
class Place(Term):
    space: Space
    index: int


@dataclass(frozen=True)
class Formula(Term):
    op: Op
    left: Operand
    right: Operand


@dataclass(frozen=True)
class Condition:
    difference: Term
    negative: bool  # whether it holds for a negative difference, or for any other

    def __invert__(self) -> "Condition":
        return Condition(self.difference, not self.negative)


@dataclass(frozen=True)
class Instruction:
    op: Op
    place: Place | None = None
    target: str | None = None


class Output(NamedTuple):
    register: Signal
    low_bit: int  # of the word, where the register begins


class Program:
    """A program under construction, with the words and ports that it uses."""

    def __init__(self, word: Word) -> None:
        self.word = word
        self.code: list[Instruction] = []
        self.labels: dict[str, int] = {}
        self.inputs: list[Value] = []
        self.outputs: list[Output] = []
        self.strobes: dict[int, Signal] = {}  # by the index of their output
        self.scratch_words: list[int] = []  # their initial values
        self.state_words = 0
        self._constants: dict[int, Place] = {}
        self._temporaries: list[Place] = []
        self._blocks = 0

    def scratch(self, initial: int = 0) -> Place:
        """A variable that all banks share. Write it before reading it."""
        self.scratch_words.append(initial)
        return Place(Space.SCRATCH, len(self.scratch_words) - 1)

    def state(self) -> Place:
        """A variable that each bank has. Only the first one declared is zero after a reset."""
        self.state_words += 1
        return Place(Space.STATE, self.state_words - 1)

    def input(self, value: Value, fraction: int = 0) -> Place:
        """`value / 2**fraction`, which must fit the word. See `wait` if it follows an output."""
        self.inputs.append(value.shift_left(self.word.fraction - fraction))
        return Place(Space.PORT, len(self.inputs) - 1)

    def output(
        self, name: str, width: int | None = None, fraction: int | None = None
    ) -> tuple[Place, Signal]:
        """A place that can only be written, and the register that holds it.

        That is a whole word, or else the `width` bits of it that end `fraction` behind the point.
        """
        shape = signed(self.word.width) if width is None else unsigned(width)
        low_bit = 0 if fraction is None else self.word.fraction - fraction
        self.outputs.append(Output(Signal(shape, name=name, reset_less=True), low_bit))
        return Place(Space.PORT, len(self.outputs) - 1), self.outputs[-1].register

    def strobe(self, place: Place) -> Signal:
        """High for one clock when the output `place` has been written."""
        self.strobes[place.index] = Signal(
            name=f"{self.outputs[place.index].register.name}_written"
        )
        return self.strobes[place.index]

    def wait(self, clocks: int) -> None:
        """For an input that follows an output through `clocks - 1` registers."""
        self.code += [Instruction(Op.NOP)] * clocks

    def set(self, places: Place | list[Place], value: Operand) -> None:
        self._evaluate(value)
        for place in [places] if isinstance(places, Place) else places:
            self.code.append(Instruction(Op.STORE, place))

    def bank(self, number: Operand) -> None:
        """Choose the bank of state variables by the whole part of `number`."""
        self._evaluate(number)
        self._barrier(Op.BANK)

    def take(self) -> None:
        """Wait for an input beat."""
        self._barrier(Op.TAKE)

    def give(self) -> None:
        """Offer the outputs, and wait until they are taken."""
        self.code.append(Instruction(Op.GIVE))

    def label(self, name: str) -> None:
        assert name not in self.labels
        self.labels[name] = len(self.code)

    def jump(self, label: str, condition: Condition | None = None) -> None:
        op = Op.JUMP
        if condition:
            self._evaluate(condition.difference)
            op = Op.JUMP_IF_NEGATIVE if condition.negative else Op.JUMP_UNLESS_NEGATIVE
        self.code.append(Instruction(op, target=label))

    @contextmanager
    def when(self, *conditions: Condition) -> Iterator[None]:
        """The block runs if all `conditions` hold."""
        self._blocks += 1
        end = f"end of block {self._blocks}"
        for condition in conditions:
            self.jump(end, ~condition)
        yield
        self.label(end)

    def longest_clocks(self) -> int:
        """Clocks on the longest path from the first `take` round to it. Loops are not allowed."""
        clocks = {Op.MULTIPLY: self.word.multiply_clocks, Op.DIVIDE: self.word.divide_clocks}
        take = self.code.index(Instruction(Op.TAKE))

        @cache
        def rest(at: int) -> int:
            if at == take:
                return 0
            step = self.code[at]
            paths = [] if step.op == Op.JUMP else [clocks.get(step.op, 1) + rest(at + 1)]
            if step.target:
                paths.append(1 + PIPELINE_DEPTH + rest(self.labels[step.target]))
            return max(paths)

        for at in reversed(range(take + 1, len(self.code))):  # keeps the recursion shallow
            rest(at)
        return 1 + rest(take + 1)

    def _barrier(self, op: Op) -> None:
        """An instruction that changes what those behind it would have read by now."""
        self.code += [Instruction(op), *[Instruction(Op.NOP)] * (PIPELINE_DEPTH - 1)]

    def _evaluate(self, value: Operand, depth: int = 0) -> None:
        """Leave `value` in the accumulator. Temporaries below `depth` are in use."""
        if not isinstance(value, Formula):
            self._read(Op.LOAD, value)
            return
        left, right = value.left, value.right
        commutes = value.op in (Op.ADD, Op.MULTIPLY)
        if commutes and isinstance(right, Formula) and not isinstance(left, Formula):
            left, right = right, left
        if isinstance(right, Formula):
            if depth == len(self._temporaries):
                self._temporaries.append(self.scratch())
            self._evaluate(right, depth)
            right, depth = self._temporaries[depth], depth + 1
            self.code.append(Instruction(Op.STORE, right))
        self._evaluate(left, depth)
        self._read(value.op, right)

    def _read(self, op: Op, operand: Operand) -> None:
        place = operand if isinstance(operand, Term) else self._constant(operand)
        assert isinstance(place, Place)
        if place.space != Space.PORT:
            store = Instruction(Op.STORE, place)
            entered = len(self.code) in self.labels.values()
            if op == Op.LOAD and self.code[-1:] == [store] and not entered:
                return
            while store in self.code[1 - PIPELINE_DEPTH :]:  # not in memory yet
                self.code.append(Instruction(Op.NOP))
        self.code.append(Instruction(op, place))

    def _constant(self, value: float) -> Place:
        bits = self.word.encode(value)
        if bits not in self._constants:
            self._constants[bits] = self.scratch(bits)
        return self._constants[bits]
