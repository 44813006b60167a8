"""The language that `carrier` alone is still written in. It goes when that program moves."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wavelock.golden.machines import floating_point
from wavelock.golden.machines.floating_assembler import FloatingAssembly
from wavelock.golden.machines.floating_point import Op as Op
from wavelock.golden.machines.statements import Label, Listing

TEMPORARIES = 64  # used in turn, so that formulas in a row can overlap
ROUNDER = TEMPORARIES  # this register holds a number so large that a sum with it is whole
SINGLE_ROUNDER, DOUBLE_ROUNDER = 1.5 * 2.0**23, 1.5 * 2.0**52


class Instruction(NamedTuple):
    op: Op
    target: int | str  # a register, a port or a label
    a: int = 0
    b: int = 0


class Term:
    """A formula. A comparison is one too, whose value is 1 or 0."""

    def __add__(self, other: "Operand") -> "Term":
        return Formula(Op.ADD, self, other)

    def __sub__(self, other: "Operand") -> "Term":
        return Formula(Op.SUBTRACT, self, other)

    def __rsub__(self, other: float) -> "Term":
        return Formula(Op.SUBTRACT, other, self)

    def __mul__(self, other: "Operand") -> "Term":
        return Formula(Op.MULTIPLY, self, other)

    def __truediv__(self, other: float) -> "Term":
        return self * (1 / other)

    def __lt__(self, other: "Operand") -> "Formula":
        return Formula(Op.LESS, self, other)

    def __gt__(self, other: "Operand") -> "Formula":
        return Formula(Op.LESS, other, self)

    def __bool__(self) -> bool:
        raise TypeError("a formula has no truth in Python; use `with p.when(...)`")

    __radd__, __rmul__ = __add__, __mul__


Operand = Term | float


@dataclass(frozen=True, eq=False)
class Place(Term):
    register: int


@dataclass(frozen=True, eq=False)
class Formula(Term):
    op: Op
    a: Operand
    b: Operand


def minimum(a: Operand, b: Operand) -> Term:
    return Formula(Op.MINIMUM, a, b)


def maximum(a: Operand, b: Operand) -> Term:
    return Formula(Op.MAXIMUM, a, b)


def clip(value: Term, low: float, high: float) -> Term:
    return minimum(maximum(value, low), high)


def inverse_root(value: Term) -> Term:
    return Formula(Op.INVERSE_ROOT, value, 0)


def rounded(value: Term) -> Term:
    """The nearest whole number to one of less than 2^22."""
    return value + Place(ROUNDER) - Place(ROUNDER)


class Variables:
    """Each attribute is a register. A reset leaves it as it is, so set it before reading it."""

    def __init__(self, program: "Program") -> None:
        vars(self)["_program"] = program

    def __getattr__(self, name: str) -> Term:
        program: Program = self._program  # type: ignore[assignment]
        return program.place(name)

    def __setattr__(self, name: str, value: Operand) -> None:
        program: Program = self._program  # type: ignore[assignment]
        program.assign(program.place(name), value)


class Program:
    def __init__(self, size: int = 512) -> None:
        self.size = size  # of the register file
        self.code: list[Instruction] = []
        self.labels: dict[str, int] = {}
        self.constants: dict[float, Place] = {}
        self.names: dict[str, Place] = {}
        self.variables = Variables(self)
        self._used, self._temporary, self._blocks = ROUNDER + 1, 0, 0

    def place(self, name: str) -> Place:
        if name not in self.names:
            self.names[name] = self._allocate()
        return self.names[name]

    def assign(self, place: Place, value: Operand) -> None:
        formula = value if isinstance(value, Formula) else Formula(Op.ADD, value, 0)
        operands = self._register(formula.a), self._register(formula.b)
        self.code.append(Instruction(formula.op, place.register, *operands))

    def let(self, value: Term) -> Term:
        """`value`, worked out here and once."""
        self.assign(place := self._allocate(), value)
        return place

    def wrap(self, turns: Term) -> Term:
        """What `turns` has beyond the nearest whole number."""
        turns = self.let(turns) if isinstance(turns, Formula) else turns
        return turns - rounded(turns)

    def inverse(self, value: Term) -> Term:
        """1 / |value|, up to 0.26% too small."""
        root = self.let(inverse_root(value))
        return root * root

    def root(self, value: Term) -> Term:
        value = self.let(value) if isinstance(value, Formula) else value
        return value * inverse_root(value)

    def read(self, port: int, into: str = "") -> Term:
        """Into a new register, or the variable of that name."""
        place = self.place(into) if into else self._allocate()
        self.code.append(Instruction(Op.READ, place.register, b=port))
        return place

    def write(self, port: int, value: Operand) -> None:
        self.code.append(Instruction(Op.WRITE, port, self._register(value), ROUNDER))

    def wait(self, event: int) -> None:
        self.code.append(Instruction(Op.WAIT, 0, b=event))

    def label(self, name: str) -> None:
        assert name not in self.labels
        self.labels[name] = len(self.code)

    def jump(self, label: str, condition: Term | None = None, unless: bool = False) -> None:
        """`condition` is a comparison, or any formula that holds where it is above zero."""
        if condition is None:
            condition = Formula(Op.LESS, 0, 1)
        if not (isinstance(condition, Formula) and condition.op == Op.LESS):
            condition = condition > 0
        op = Op.JUMP_UNLESS_LESS if unless else Op.JUMP_IF_LESS
        operands = self._register(condition.a), self._register(condition.b)
        self.code.append(Instruction(op, label, *operands))

    def assembly(self, machine: floating_point.FloatingPoint) -> FloatingAssembly:
        always = Op.JUMP_IF_LESS, self.constants[0].register, self.constants[1].register
        code = [
            floating_point.Instruction(Op.JUMP_UNLESS_LESS, to, a, a)
            if (op, a, b) == always
            else floating_point.Instruction(Op(op), to, a, b)
            for op, to, a, b in self.table().tolist()
        ]
        labels = {name: Label() for name in self.labels}
        listing = Listing([], [], {"block": (labels["block"], labels["predicted"])})
        addresses = {labels[name]: address for name, address in self.labels.items()}
        return FloatingAssembly(machine, listing, code, self.registers(True).tolist(), addresses)

    @contextmanager
    def when(self, *conditions: Term) -> Iterator[None]:
        """The block runs if all `conditions` hold."""
        self._blocks += 1
        end = f"end of block {self._blocks}"
        for condition in conditions:
            self.jump(end, condition, unless=True)
        yield
        self.label(end)

    def table(self) -> np.ndarray:
        """The code as rows of numbers."""
        rows = [(op, self.labels.get(to, to), a, b) for op, to, a, b in self.code]  # type: ignore[arg-type]
        return np.array(rows, np.uint16)

    def registers(self, single: bool) -> np.ndarray:
        """Their first contents, in `single` precision or in double."""
        values = np.zeros(self.size)
        values[ROUNDER] = SINGLE_ROUNDER if single else DOUBLE_ROUNDER
        for value, place in self.constants.items():
            values[place.register] = np.float32(value) if single else value
        return values

    def _allocate(self) -> Place:
        assert self._used < self.size
        self._used += 1
        return Place(self._used - 1)

    def _register(self, value: Operand) -> int:
        if isinstance(value, Place):
            return value.register
        if isinstance(value, Term):
            self._temporary = (self._temporary + 1) % TEMPORARIES
            self.assign(place := Place(self._temporary), value)
            return place.register
        if value not in self.constants:
            self.constants[value] = self._allocate()
        return self.constants[value].register
