"""The microcode language: declared variables, blocks, branches, loops and subroutines.

    class Average(State):
        mean = Var()

    p = Program()
    average = Average(p)
    average.mean = 0
    with p.loop():
        p.wait(Event.SAMPLE)
        error = p.let(read(In.SAMPLE) - average.mean)
        with p.if_(abs(error) < 1):
            average.mean += error / 16
        p.write(Out.MEAN, average.mean)

Python runs once, to build the program, so a Python loop unrolls and a Python function is inlined.
docs/microcode.md teaches the language.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from wavelock.golden.machines.formulas import (
    Comparison,
    Condition,
    Junction,
    Operand,
    ProgramError,
    terms_of,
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
    Subroutine,
    Variable,
    Wait,
    Write,
    falls_through,
    simplified,
)

_LOCAL = "a local variable"


class Block:
    """The body of a `with` statement of a program. What is declared in it ends with it."""

    def __init__(self, program: "Program", is_named: bool = False) -> None:
        self._program = program
        self.start, self.end = Label(kept=is_named), Label(kept=is_named)
        self.variables: list[Variable] = []
        self.local_cells: list[Cell] = []  # Later variables take these over once it has ended.

    def leave(self, when: Condition | None = None) -> None:
        """Go on behind the block, from any depth inside it. This is `break`."""
        self._program.jump(self, self.end, when)

    def repeat(self, when: Condition | None = None) -> None:
        """Go back to the block's first statement. This is `continue`."""
        self._program.jump(self, self.start, when)


@dataclass
class _Body:
    """The main program or a subroutine, while it is built and afterwards."""

    blocks: list[Block]  # those that are open, outermost first
    statements: list[Statement] = field(default_factory=list)
    parameters: list[Cell] = field(default_factory=list)
    result: Cell | None = None
    free_cells: list[Cell] = field(default_factory=list)
    results_in_use: list[Variable] = field(default_factory=list)
    overwritten: set[Cell] = field(default_factory=set)  # the results of all that it calls


class Program:
    """A program under construction. A machine's `assemble` finishes it."""

    def __init__(self) -> None:
        self._outermost = Block(self)
        self._body = self._main = _Body([self._outermost])
        self._cells: list[Cell] = []
        self._spans: dict[str, tuple[Label, Label]] = {}
        self._subroutines: dict[Callable[..., Any], tuple[Subroutine, _Body]] = {}
        self._latest_if: Block | None = None

    # Variables

    def variable(self, name: str = _LOCAL, banked: bool = False) -> Variable:
        """Declare a variable in the present block. Set it before you read it."""
        body, is_local = self._body, name == _LOCAL and not banked
        if is_local and body.free_cells:
            cell = body.free_cells.pop()
        else:
            self._cells.append(cell := Cell(name, banked))
        if is_local:
            body.blocks[-1].local_cells.append(cell)
        return self._declared(cell)

    def let(self, value: Operand) -> Variable:
        """Declare a variable in the present block, and set it to `value`."""
        variable = self.variable()
        variable.set(value)
        return variable

    def select_bank(self, number: Operand) -> None:
        """From here on, banked variables are those of the bank `number`, rounded down."""
        self._add(SelectBank(number), number)

    # Ports

    def write(self, port: IntEnum, value: Operand | None = None) -> None:
        """Write an output. A port that only gives a command needs no value."""
        self._add(Write(port, value), 0 if value is None else value)

    def wait(self, event: IntEnum) -> None:
        self._add(Wait(event))

    def barrier(self) -> None:
        """No statement is moved past this. Put it before a wait to do the work above first."""
        self._add(Label(kept=True))

    # Blocks

    @contextmanager
    def block(self, name: str = "") -> Iterator[Block]:
        """A scope, which can be left early or repeated. A `name` lets a test count its clocks."""
        block = Block(self, bool(name))
        if name:
            self._spans[name] = block.start, block.end
        self._add(block.start)
        self._body.blocks.append(block)
        yield block
        self._body.blocks.pop()
        self._add(block.end)
        self._body.free_cells += block.local_cells
        for variable in block.variables:
            variable.expiry = variable.expiry or "the block that declared it has ended"

    @contextmanager
    def if_(self, condition: Condition) -> Iterator[None]:
        with self.block() as block:
            block.leave(when=~_checked(condition))
            yield
        self._latest_if = block

    @contextmanager
    def else_(self) -> Iterator[None]:
        statements = self._body.statements
        if self._latest_if is None or statements[-1:] != [self._latest_if.end]:
            raise ProgramError("else_ must come directly behind an if_")
        otherwise = statements.pop()
        with self.block() as block:
            block.leave()
            self._add(otherwise)
            yield

    @contextmanager
    def loop(self) -> Iterator[Block]:
        """The block runs until it is left."""
        with self.block() as block:
            yield block
            block.repeat()

    @contextmanager
    def while_(self, condition: Condition) -> Iterator[Block]:
        with self.loop() as block:
            block.leave(when=~_checked(condition))
            yield block

    @contextmanager
    def count(self, start: Operand, stop: Operand, step: Operand = 1) -> Iterator[Variable]:
        """Like `for counter in range(start, stop, step)`, but the block runs at least once."""
        with self.block():
            counter = self.let(start)
            with self.block() as block:
                yield counter
                counter.set(counter + step)
                block.repeat(when=counter < stop)

    def jump(self, block: Block, label: Label, when: Condition | None) -> None:
        """This serves `Block.leave` and `Block.repeat`."""
        if block not in self._body.blocks:
            raise ProgramError("a block can be left or repeated only from inside it")
        if when is None:
            self._add(Jump(label))
        else:
            self._jump_if(_checked(when), label)

    # Subroutines

    def call(self, function: Callable[..., Operand | None], *arguments: Operand) -> Variable:
        """Call `function` as a subroutine, whose code exists only once.

        It gets a variable for each argument, and sees the program's outermost variables. What it
        returns holds until it is called again.
        """
        if function not in self._subroutines:
            self._define(function, len(arguments))
        subroutine, body = self._subroutines[function]
        if body.blocks:
            raise ProgramError(f"{_name(function)} calls itself, and the machines have no stack")
        if len(arguments) != len(body.parameters):
            raise ProgramError(f"{_name(function)} takes {len(body.parameters)} arguments")
        # An earlier result may lie in a parameter, which would be overwritten before it is read.
        values = [
            self.let(argument) if _reads(argument, body.parameters[:number]) else argument
            for number, argument in enumerate(arguments)
        ]
        for parameter, value in zip(body.parameters, values, strict=True):
            self._add(Assign(parameter, value), value)
        self._add(Call(subroutine, len(subroutine.returns)))
        subroutine.returns.append(Label(kept=True))
        self._add(subroutine.returns[-1])

        self._body.overwritten |= body.overwritten
        for earlier in self._body.results_in_use:
            if earlier.cell in body.overwritten:
                earlier.expiry = "a later call has overwritten it; keep it with `let`"
        if body.result is None:
            return Variable(Cell(f"the result of {_name(function)}"), self._assign, "it has none")
        self._body.results_in_use.append(self._declared(body.result))
        return self._body.results_in_use[-1]

    def _define(self, function: Callable[..., Operand | None], arguments: int) -> None:
        self._cells.append(link := Cell(f"the caller of {_name(function)}"))
        subroutine, caller, self._body = Subroutine(link), self._body, _Body([self._outermost])
        self._subroutines[function] = subroutine, (body := self._body)
        self._add(subroutine.entry)
        with self.block() as block:
            parameters = [
                self.variable(f"a parameter of {_name(function)}") for _ in range(arguments)
            ]
            body.parameters = [parameter.cell for parameter in parameters]
            if (result := function(*parameters)) is not None:
                is_own = isinstance(result, Variable) and result in block.variables
                body.result = (result if is_own else self.let(result)).cell  # type: ignore[union-attr]
                body.overwritten.add(body.result)
        self._add(Return(subroutine))
        body.blocks, self._body = [], caller

    # For the assemblers and the translator

    def listing(self) -> Listing:
        """The finished program: its main part, and behind that the subroutines."""
        main = simplified(self._main.statements)
        code = [statement for statement in main if not isinstance(statement, Label)]
        if not code or falls_through(code[-1]) or main[-1] is not code[-1]:
            raise ProgramError("a program must end with a loop that it never leaves")
        for _, body in self._subroutines.values():
            main += simplified(body.statements)
        return Listing(main, self._cells, self._spans)

    def _declared(self, cell: Cell) -> Variable:
        self._body.blocks[-1].variables.append(variable := Variable(cell, self._assign))
        return variable

    def _assign(self, variable: Variable, value: Operand) -> None:
        self._add(Assign(variable.cell, value), variable, value)

    def _add(self, statement: Statement, *operands: Operand) -> None:
        for variable in (t for part in operands for t in terms_of(part) if isinstance(t, Variable)):
            if variable.expiry:
                raise ProgramError(f"{variable.cell.name} cannot be used here: {variable.expiry}")
            if not any(variable in block.variables for block in self._body.blocks):
                raise ProgramError(
                    f"{variable.cell.name} is not in scope here: pass it as an argument, or"
                    " declare it outside all blocks"
                )
        self._body.statements.append(statement)

    def _jump_if(self, condition: Condition, label: Label) -> None:
        """The second of two conditions is tested only if the first does not decide."""
        if isinstance(condition, Comparison):
            self._add(Jump(label, condition), condition)
            return
        assert isinstance(condition, Junction)
        fails = Label()
        if condition.needs_both:
            self._jump_if(~condition.first, fails)
        else:
            self._jump_if(condition.first, label)
        self._jump_if(condition.second, label)
        self._add(fails)


def _reads(value: Operand, cells: list[Cell]) -> bool:
    return any(isinstance(term, Variable) and term.cell in cells for term in terms_of(value))


def _checked(condition: Condition) -> Condition:
    if not isinstance(condition, Condition):
        raise ProgramError("a condition must be made of comparisons with <, >, <= or >=")
    return condition


def _name(function: Callable[..., Any]) -> str:
    return getattr(function, "__name__", "a subroutine")


class Var:
    """Declares a variable of a `State`. A `banked` one exists once in each bank."""

    def __init__(self, banked: bool = False) -> None:
        self.banked = banked

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, state: "State", owner: type | None = None) -> Variable:
        variable: Variable = vars(state)[self._name]
        return variable

    def __set__(self, state: "State", value: Operand) -> None:
        self.__get__(state).set(value)


class State:
    """Variables that belong together. An instance declares them in the program's present block.

    A subclass lists them as `name = Var()`. An assignment to one of them is a statement.
    """

    def __init__(self, program: Program) -> None:
        for owner in reversed(type(self).__mro__):
            for name, declared in vars(owner).items():
                if isinstance(declared, Var):
                    full_name = f"{type(self).__name__}.{name}"
                    vars(self)[name] = program.variable(full_name, declared.banked)

    def __iter__(self) -> Iterator[Variable]:
        return iter(vars(self).values())

    def _undeclared(self, name: str) -> Any:
        if name.startswith("__"):  # Python's own protocols ask for such names.
            raise AttributeError(name)
        raise ProgramError(f"{type(self).__name__} declares no variable {name!r}")

    def _set_declared(self, name: str, value: Operand) -> None:
        getattr(self, name).set(value)


# These are attached outside the class, so that mypy still reports a name that is not declared.
State.__getattr__ = State._undeclared  # type: ignore[attr-defined]
State.__setattr__ = State._set_declared  # type: ignore[assignment]
