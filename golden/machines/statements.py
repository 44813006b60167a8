"""What a built program consists of. The assemblers and the translator all start from this."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum

from wavelock.golden.machines.formulas import Comparison, Operand, ProgramError, Term


@dataclass(frozen=True, eq=False)
class Cell:
    """A word of memory. A `banked` one exists once in each bank."""

    name: str
    banked: bool = False


@dataclass(eq=False)
class Variable(Term):
    """A name for a cell, which holds until the end of the block that declared it."""

    cell: Cell
    assign: Callable[["Variable", Operand], None]
    expiry: str = ""  # why it may no longer be used

    def set(self, value: Operand) -> None:
        self.assign(self, value)


@dataclass(frozen=True, eq=False)
class Label:
    """A place in the code. One that is `kept` stays even if nothing jumps to it."""

    kept: bool = False


@dataclass(frozen=True, eq=False)
class Assign:
    cell: Cell
    value: Operand


@dataclass(frozen=True, eq=False)
class Write:
    port: IntEnum
    value: Operand | None  # None for a command, which carries no number


@dataclass(frozen=True, eq=False)
class Wait:
    event: IntEnum


@dataclass(frozen=True, eq=False)
class SelectBank:
    number: Operand


@dataclass(frozen=True, eq=False)
class Jump:
    label: Label
    condition: Comparison | None = None


@dataclass(eq=False)
class Subroutine:
    """Neither machine has a stack. A caller leaves its number in `link`, which `Return` tests."""

    link: Cell
    entry: Label = field(default_factory=lambda: Label(kept=True))
    returns: list[Label] = field(default_factory=list)  # the place behind each call


@dataclass(frozen=True, eq=False)
class Call:
    subroutine: Subroutine
    number: int


@dataclass(frozen=True, eq=False)
class Return:
    subroutine: Subroutine


Statement = Label | Assign | Write | Wait | SelectBank | Jump | Call | Return


@dataclass(frozen=True)
class Listing:
    statements: list[Statement]
    cells: list[Cell]
    spans: dict[str, tuple[Label, Label]]  # the start and the end of each block that has a name


def check_size(instructions: int, code_words: int, values: int, data_words: int) -> None:
    sizes = (
        (instructions, "instructions", code_words),
        (values, "variables and constants", data_words),
    )
    for needed, what, most in sizes:
        if needed > most:
            raise ProgramError(f"the program has {needed} {what}, and its memory holds {most}")


def falls_through(statement: Statement) -> bool:
    """Whether the statement behind this one can come next."""
    if isinstance(statement, Jump):
        return statement.condition is not None
    return not isinstance(statement, Call | Return)


def simplified(statements: list[Statement]) -> list[Statement]:
    """The same program without the jumps and labels that nested blocks leave over."""
    while len(shorter := list(_needed(_with_direct_jumps(statements)))) < len(statements):
        statements = shorter
    return shorter


def _with_direct_jumps(statements: list[Statement]) -> list[Statement]:
    """A jump that lands on an unconditional jump goes to that one's label instead."""
    onward: dict[Label, Label] = {}
    ahead = None
    for statement in reversed(statements):
        if not isinstance(statement, Label):
            always = isinstance(statement, Jump) and statement.condition is None
            ahead = statement if always else None
        elif isinstance(ahead, Jump):
            onward[statement] = onward.get(ahead.label, ahead.label)
    return [
        replace(s, label=onward.get(s.label, s.label)) if isinstance(s, Jump) else s
        for s in statements
    ]


def _needed(statements: list[Statement]) -> Iterator[Statement]:
    targets = {statement.label for statement in statements if isinstance(statement, Jump)}
    reachable = True
    for statement, following in zip(statements, [*statements[1:], None], strict=True):
        if isinstance(statement, Label):
            if statement.kept or statement in targets:
                reachable = True
                yield statement
        elif reachable and not (isinstance(statement, Jump) and statement.label is following):
            reachable = falls_through(statement)
            yield statement
