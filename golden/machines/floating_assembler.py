"""Turns a program into three-address instructions for the floating-point machine."""

from dataclasses import dataclass
from enum import IntEnum

from wavelock.golden.machines.floating_point import ROUNDER, FloatingPoint, Instruction, Op
from wavelock.golden.machines.formulas import (
    Comparison,
    Formula,
    Junction,
    Operand,
    Operator,
    ProgramError,
    Read,
    Term,
)
from wavelock.golden.machines.language import Program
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
    check_size,
)

TEMPORARIES = 64  # They are used in turn, so that statements in a row can overlap.
_NO_BANKS = "the floating-point machine has no banks"


@dataclass(frozen=True, eq=False)
class FloatingAssembly:
    """A built program: what the circuit's memories hold, and the listing that the model runs."""

    machine: FloatingPoint
    listing: Listing
    code: list[Instruction]
    registers: list[float]  # their first contents
    addresses: dict[Label, int]

    def span(self, name: str) -> tuple[int, int]:
        """The address of the block `name`, and that of the instruction behind it."""
        start, end = self.listing.spans[name]
        return self.addresses[start], self.addresses[end]


def assemble(program: Program, machine: FloatingPoint) -> FloatingAssembly:
    listing = program.listing()
    assembler = _Assembler(machine, listing.cells)
    for statement in listing.statements:
        assembler.add(statement)
    code, registers = assembler.linked(), assembler.registers
    # The machine fetches one instruction past the last jump.
    check_size(len(code), machine.code_words - 1, len(registers), machine.data_words)
    return FloatingAssembly(machine, listing, code, registers, assembler.addresses)


class _Assembler:
    def __init__(self, machine: FloatingPoint, cells: list[Cell]) -> None:
        if any(cell.banked for cell in cells):
            raise ProgramError(_NO_BANKS)
        self._machine = machine
        self.registers = [0.0] * (TEMPORARIES + len(cells))
        self.addresses: dict[Label, int] = {}
        self._code: list[Instruction] = []
        self._cells = {cell: TEMPORARIES + number for number, cell in enumerate(cells)}
        self._constants: dict[float, int] = {}
        self._jumps: dict[int, Label] = {}  # by their own address
        self._temporary = 0
        self._worked_out: dict[Term, int] = {}  # the temporaries of the present statement

    def linked(self) -> list[Instruction]:
        for address, label in self._jumps.items():
            self._code[address] = self._code[address]._replace(target=self.addresses[label])
        return self._code

    def add(self, statement: Statement) -> None:
        self._worked_out, machine = {}, self._machine
        match statement:
            case Label():
                self.addresses[statement] = len(self._code)
            case Assign(cell, value):
                self._assign(self._cells[cell], value)
            case Write(port, value):
                operands = self._register(0 if value is None else value), self._register(ROUNDER)
                self._code.append(Instruction(Op.WRITE, _own(port, machine.outputs), *operands))
            case Wait(event):
                self._code.append(Instruction(Op.WAIT, 0, b=_own(event, machine.events)))
            case SelectBank():
                raise ProgramError(_NO_BANKS)
            case Jump(label, None):
                self._jump(label)
            case Jump(label, Comparison(lower, upper, negated)):
                op = Op.JUMP_UNLESS_LESS if negated else Op.JUMP_IF_LESS
                self._jump(label, op, self._register(lower), self._register(upper))
            case Call(subroutine, number):
                self._assign(self._cells[subroutine.link], number)
                self._jump(subroutine.entry)
            case Return(subroutine):
                link = self._cells[subroutine.link]
                for number, label in enumerate(subroutine.returns[:-1]):
                    self._jump(label, Op.JUMP_IF_LESS, link, self._register(number + 1))
                self._jump(subroutine.returns[-1])

    def _jump(self, label: Label, op: Op = Op.JUMP_UNLESS_LESS, *operands: int) -> None:
        self._jumps[len(self._code)] = label
        self._code.append(Instruction(op, 0, *(operands or [self._register(0)] * 2)))

    def _assign(self, target: int, value: Operand) -> None:
        operands: tuple[Operand, ...]
        match value:
            case Read(port):
                self._code.append(Instruction(Op.READ, target, b=_own(port, self._machine.inputs)))
                return
            case Junction():
                self._assign(target, value.as_formula())
                return
            case Comparison(negated=True):
                op, operands = Op.SUBTRACT, (1, ~value)
            case Comparison():
                op, operands = Op.LESS, value.parts
            case Formula(Operator.ROUND, (unrounded,)):
                op, operands = Op.SUBTRACT, (unrounded + ROUNDER, ROUNDER)
            case Formula(Operator.INVERSE_ROOT, (square,)):
                op, operands = Op.INVERSE_ROOT, (square, 0)
            case Formula(Operator.DIVIDE):
                raise ProgramError(
                    "the floating-point machine divides only by powers of two: multiply by a"
                    " constant's reciprocal, or by `approximate_reciprocal(...)`"
                )
            case Formula(operator):
                op, operands = Op[operator.name], value.parts
            case _:
                op, operands = Op.ADD, (value, 0)
        self._code.append(Instruction(op, target, *map(self._register, operands)))

    def _register(self, value: Operand) -> int:
        """Where `value` is. A formula that a statement holds twice is worked out once."""
        if isinstance(value, Variable):
            return self._cells[value.cell]
        if not isinstance(value, Term):
            if value not in self._constants:
                self._constants[value] = len(self.registers)
                self.registers.append(float(value))
            return self._constants[value]
        if value not in self._worked_out:
            if len(self._worked_out) == TEMPORARIES:
                raise ProgramError(f"a statement has more than {TEMPORARIES} operators: split it")
            self._worked_out[value] = self._temporary = (self._temporary + 1) % TEMPORARIES
            self._assign(self._temporary, value)
        return self._worked_out[value]


def _own(member: IntEnum, members: type[IntEnum]) -> int:
    if not isinstance(member, members):
        raise ProgramError(f"{member!r} is not one of the machine's {members.__name__}")
    return int(member)
