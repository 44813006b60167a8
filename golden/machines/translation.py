"""Translates a program into Python source for Numba, with its machine's arithmetic.

The source is one function, `run`. Python has no `goto`, so the code is cut at each label into
numbered stretches, and the function is a loop in which `control[NEXT]` says which stretch comes
next. That also lets it return at a wait, and go on from there when it is called again.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavelock.golden.machines.arithmetic import Arithmetic
from wavelock.golden.machines.formulas import (
    Comparison,
    Formula,
    Junction,
    Operand,
    Read,
)
from wavelock.golden.machines.statements import (
    Assign,
    Call,
    Cell,
    Jump,
    Label,
    Listing,
    Return,
    SelectBank,
    Statement,
    Variable,
    Wait,
    Write,
    falls_through,
)

# The words of `control`. BANK and FIRST_BANK are indices in `memory`, at which those banks begin.
NEXT, BANK, FIRST_BANK, BANK_MASK = range(4)
Kernel = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Peripherals:
    """Models of what is wired to a machine's ports. Each is a kernel of `(inputs, outputs, state)`.

    `inputs` and `outputs` are arrays of the ports' values, and `state` is the caller's own. A port
    without a kernel is a plain register, and an event without one has always happened.
    """

    reads: Mapping[Any, Kernel] = field(default_factory=dict)  # Each returns its port's value.
    writes: Mapping[Any, Kernel] = field(default_factory=dict)  # Each runs after the write.
    waits: Mapping[Any, Kernel] = field(default_factory=dict)  # False ends the run, to resume here.


class Translation:
    """A program as Python `source`, with the `kernels` that it calls by name.

    `memory` and `control` are the first contents of the two arrays that hold its state.
    """

    def __init__(self, listing: Listing, arithmetic: Arithmetic, peripherals: Peripherals) -> None:
        self._arithmetic, self._peripherals = arithmetic, peripherals
        self.kernels = dict(arithmetic.kernels)
        shared, banked = ([c for c in listing.cells if c.banked == kind] for kind in (False, True))
        self.indices = {cell: n for cells in (shared, banked) for n, cell in enumerate(cells)}
        self.bank_words = len(banked)
        self._first_words = [0.0] * len(shared)  # and behind them the constants
        self._stretches: dict[Label | Wait, int] = {}
        for statement in listing.statements:
            if isinstance(statement, Label) or self._can_suspend(statement):
                self._stretches[statement] = len(self._stretches) + 1  # type: ignore[index]
        lines = list(self._lines(listing.statements))
        first_bank = len(self._first_words)
        self.control = np.array([0, first_bank, first_bank, arithmetic.banks - 1])
        banks = [0] * (arithmetic.banks * self.bank_words)
        self.memory: np.ndarray = np.array([*self._first_words, *banks], arithmetic.dtype)
        self.source = "\n".join(lines) + "\n"

    def _can_suspend(self, statement: Statement) -> bool:
        return isinstance(statement, Wait) and statement.event in self._peripherals.waits

    def _lines(self, statements: list[Statement]) -> Iterator[str]:
        yield "def run(words, controls, *arguments):"
        yield "    memory, control = pointer(words), pointer(controls)"
        yield "    inputs, outputs, state = borrowed(arguments)"
        yield f"    bank = control[{BANK}]"
        yield "    while True:"
        yield f"        stretch = control[{NEXT}]"
        yield "        if stretch == 0:"
        is_open = True
        for statement in statements:
            if statement in self._stretches:
                if is_open:
                    yield " " * 12 + self._go_to(statement)
                yield f"        if stretch == {self._stretches[statement]}:"
            yield from (" " * 12 + line for line in self._statement(statement))
            is_open = falls_through(statement)

    def _go_to(self, place: Label | Wait) -> str:
        return f"control[{NEXT}] = {self._stretches[place]}; continue"

    def _statement(self, statement: Statement) -> Iterator[str]:
        peripherals = self._peripherals
        match statement:
            case Assign(cell, value):
                yield f"{self._cell(cell)} = {self._value(value)}  # {cell.name}"
            case Write(port, value):
                if value is not None:
                    written = self._arithmetic.written(port, self._value(value))
                    yield f"outputs[{port.value}] = {written}  # {port.name}"
                if port in peripherals.writes:
                    yield self._call(f"write_{port.name}", peripherals.writes[port])
            case Wait(event) if event in peripherals.waits:
                yield f"if not {self._call(f'wait_{event.name}', peripherals.waits[event])}: return"
            case SelectBank(number):
                bank = f"({self._arithmetic.whole(self._value(number))} & control[{BANK_MASK}])"
                yield f"bank = control[{BANK}] = control[{FIRST_BANK}] + {self.bank_words} * {bank}"
            case Jump(label, None):
                yield self._go_to(label)
            case Jump(label, Comparison() as condition):
                yield f"if {self._comparison(condition)}: {self._go_to(label)}"
            case Call(subroutine, number):
                behind = self._stretches[subroutine.returns[number]]
                yield f"{self._cell(subroutine.link)} = {behind}"
                yield self._go_to(subroutine.entry)
            case Return(subroutine):
                yield f"control[{NEXT}] = {self._cell(subroutine.link)}; continue"

    def _call(self, name: str, kernel: Kernel) -> str:
        self.kernels[name.lower()] = kernel
        return f"{name.lower()}(inputs, outputs, state)"

    def _cell(self, cell: Cell) -> str:
        index = self.indices[cell]
        return f"memory[bank + {index}]" if cell.banked else f"memory[{index}]"

    def _comparison(self, condition: Comparison) -> str:
        sign = ">=" if condition.negated else "<"
        return f"{self._value(condition.lower)} {sign} {self._value(condition.upper)}"

    def _value(self, value: Operand) -> str:
        match value:
            case Variable():
                return self._cell(value.cell)
            case Read(port):
                kernel = self._peripherals.reads.get(port)
                raw = self._call(f"read_{port.name}", kernel) if kernel else f"inputs[{port.value}]"
                return self._arithmetic.read(port, raw)
            case Comparison():
                return self._arithmetic.truth(self._comparison(value))
            case Junction():
                return self._value(value.as_formula())
            case Formula(operator, operands):
                template = self._arithmetic.templates.get(operator, f"{operator.value}({{}}, {{}})")
                return template.format(*map(self._value, operands))
        assert isinstance(value, int | float | np.number)
        if self._arithmetic.inlines_constants:
            return f"({self._arithmetic.constant(value)})"
        self._first_words.append(self._arithmetic.constant(value))
        return f"memory[{len(self._first_words) - 1}]"
