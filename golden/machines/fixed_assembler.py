"""Turns a program into instructions for the fixed-point machine's one accumulator."""

from dataclasses import dataclass, replace
from enum import IntEnum

from wavelock.golden.machines import fixed_timing
from wavelock.golden.machines.fixed_point import (
    PIPELINE_DEPTH,
    FixedPoint,
    Handshake,
    Instruction,
    Op,
    Space,
)
from wavelock.golden.machines.formulas import (
    Comparison,
    Formula,
    Junction,
    Operand,
    Operator,
    ProgramError,
    Read,
    Term,
    terms_of,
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

Place = tuple[Space, int]

_ARITHMETIC = {
    Operator.ADD: Op.ADD,
    Operator.SUBTRACT: Op.SUBTRACT,
    Operator.MULTIPLY: Op.MULTIPLY,
    Operator.DIVIDE: Op.DIVIDE,
}
_CHOICES = Operator.MINIMUM, Operator.MAXIMUM
_HANDSHAKES = {Handshake.INPUT: Op.TAKE, Handshake.OUTPUT: Op.GIVE}


@dataclass(frozen=True, eq=False)
class FixedAssembly:
    """A built program: what the circuit's memories hold, and the listing that the model runs."""

    machine: FixedPoint
    listing: Listing
    code: list[Instruction]
    shared_words: list[int]  # their first contents
    banked_words: int

    def longest_clocks(self) -> int:
        """The most clocks from one input to the next, in a program with no inner loop or call."""
        return fixed_timing.longest_clocks(self.code, self.machine.word)


def assemble(program: Program, machine: FixedPoint) -> FixedAssembly:
    listing = program.listing()
    assembler = _Assembler(machine, listing.cells)
    for statement in listing.statements:
        assembler.add(statement)
    code = fixed_timing.with_port_waits(assembler.linked(), machine)
    check_size(len(code), machine.code_words, len(assembler.shared_words), machine.data_words)
    return FixedAssembly(machine, listing, code, assembler.shared_words, assembler.banked_words)


def _is_simple(value: Operand) -> bool:
    """Whether an instruction can take `value` as its operand."""
    return not isinstance(value, Term) or isinstance(value, Variable | Read)


def _is_choice(value: Operand) -> bool:
    return isinstance(value, Formula) and value.operator in _CHOICES


class _Assembler:
    def __init__(self, machine: FixedPoint, cells: list[Cell]) -> None:
        self._machine = machine
        self.shared_words: list[int] = []
        self.banked_words = 0
        self._code: list[Instruction] = []
        self._places = {cell: self._allocate(cell.banked) for cell in cells}
        self._constants: dict[int, Place] = {}
        self._temporaries: list[Place] = []
        self._addresses: dict[Label, int] = {}
        self._jumps: dict[int, Label] = {}  # by their own address
        self._in_accumulator: set[Place] = set()  # the places that are known to equal it

    def linked(self) -> list[Instruction]:
        for address, label in self._jumps.items():
            self._code[address] = replace(self._code[address], index=self._addresses[label])
        return self._code

    def add(self, statement: Statement) -> None:
        match statement:
            case Label():
                self._label(statement)
            case Assign(cell, value):
                self._assign(self._places[cell], value, 0)
            case Write(port, value):
                if value is not None:
                    self._evaluate(value, 0)
                self._store(_port(port, list(self._machine.outputs), "output"))
            case Wait(event) if isinstance(event, Handshake):
                self._control(_HANDSHAKES[event])
            case Wait(event):
                raise ProgramError(f"the fixed-point machine waits for a Handshake, not {event!r}")
            case SelectBank(number):
                self._evaluate(number, 0)
                self._control(Op.BANK)
            case Jump(label, None):
                self._jump(Op.JUMP, label)
            case Jump(label, Comparison() as condition):
                self._jump_if(condition, label, 0)
            case Call(subroutine, number):
                self._assign(self._places[subroutine.link], number - 1, 0)
                self._jump(Op.JUMP, subroutine.entry)
            case Return(subroutine):  # The link is counted down until it is negative.
                link = self._places[subroutine.link]
                for number, label in enumerate(subroutine.returns[:-1]):
                    self._use(*((Op.SUBTRACT, self._place(1)) if number else (Op.LOAD, link)))
                    self._jump(Op.JUMP_IF_NEGATIVE, label)
                self._jump(Op.JUMP, subroutine.returns[-1])

    # Formulas. In each call, the temporaries below `depth` are in use.

    def _assign(self, place: Place, value: Operand, depth: int) -> None:
        """A minimum or a maximum is made in `place` itself, unless its bound reads that place."""
        if isinstance(value, Formula) and _is_choice(value):
            first, bound = value.operands
            used = (self._places[t.cell] for t in terms_of(bound) if isinstance(t, Variable))
            if place not in used:
                if not (isinstance(first, Variable) and self._places[first.cell] == place):
                    self._assign(place, first, depth)
                self._bound(place, value.operator, bound, depth)
                return
        self._evaluate(value, depth)
        self._store(place)

    def _bound(self, place: Place, operator: Operator, bound: Operand, depth: int) -> None:
        """Replace what `place` holds by the minimum or the maximum of it and `bound`."""
        limit = self._operand(bound, depth)
        self._use(Op.LOAD, place)
        if isinstance(bound, Term) or bound != 0:
            self._use(Op.SUBTRACT, limit)
        is_maximum = operator == Operator.MAXIMUM
        self._jump(
            Op.JUMP_UNLESS_NEGATIVE if is_maximum else Op.JUMP_IF_NEGATIVE, within := Label()
        )
        self._use(Op.LOAD, limit)
        self._store(place)
        self._label(within)

    def _evaluate(self, value: Operand, depth: int) -> None:
        """Leave `value` in the accumulator."""
        if _is_simple(value) or _is_choice(value):
            self._use(Op.LOAD, self._operand(value, depth))
        elif isinstance(value, Junction):
            self._evaluate(value.as_formula(), depth)
        elif isinstance(value, Comparison):
            self._truth(value, depth)
        elif isinstance(value, Formula) and value.operator in _ARITHMETIC:
            op, (left, right) = _ARITHMETIC[value.operator], value.operands
            if op in (Op.ADD, Op.MULTIPLY) and _is_simple(left) and not _is_simple(right):
                left, right = right, left
            place = self._operand(right, depth)
            self._evaluate(left, depth + (not _is_simple(right)))
            self._use(op, place)
        else:
            assert isinstance(value, Formula)
            raise ProgramError(f"the fixed-point machine has no `{value.operator.value}`")

    def _truth(self, condition: Comparison, depth: int) -> None:
        self._jump_if(condition, holds := Label(), depth)
        self._evaluate(0, depth)
        self._jump(Op.JUMP, done := Label())
        self._label(holds)
        self._evaluate(1, depth)
        self._label(done)

    def _jump_if(self, condition: Comparison, label: Label, depth: int) -> None:
        """The difference saturates, so its sign is always right."""
        lower, upper = condition.lower, condition.upper
        is_sign = not isinstance(upper, Term) and upper == 0
        self._evaluate(lower if is_sign else Formula(Operator.SUBTRACT, (lower, upper)), depth)
        self._jump(Op.JUMP_UNLESS_NEGATIVE if condition.negated else Op.JUMP_IF_NEGATIVE, label)

    def _operand(self, value: Operand, depth: int) -> Place:
        """Where `value` is. A formula is worked out first, into the temporary `depth`."""
        if _is_simple(value):
            return self._place(value)
        while depth >= len(self._temporaries):
            self._temporaries.append(self._allocate(banked=False))
        self._assign(self._temporaries[depth], value, depth + 1)
        return self._temporaries[depth]

    # Memory

    def _allocate(self, banked: bool, initial: int = 0) -> Place:
        if banked:
            self.banked_words += 1
            return Space.BANKED, self.banked_words - 1
        self.shared_words.append(initial)
        return Space.SHARED, len(self.shared_words) - 1

    def _place(self, value: Operand) -> Place:
        if isinstance(value, Variable):
            return self._places[value.cell]
        if isinstance(value, Read):
            return _port(value.port, list(self._machine.inputs), "input")
        assert not isinstance(value, Term)
        if (bits := self._machine.encode(value)) not in self._constants:
            self._constants[bits] = self._allocate(banked=False, initial=bits)
        return self._constants[bits]

    # Instructions

    def _use(self, op: Op, place: Place) -> None:
        """An instruction that reads `place`, once an earlier store to it has reached the memory."""
        if op == Op.LOAD and place in self._in_accumulator:
            return
        is_memory = place[0] != Space.PORT
        while is_memory and Instruction(Op.STORE, *place) in self._code[1 - PIPELINE_DEPTH :]:
            self._code.append(Instruction(Op.NOP))
        self._code.append(Instruction(op, *place))
        self._in_accumulator = {place} if op == Op.LOAD and is_memory else set()

    def _store(self, place: Place) -> None:
        self._code.append(Instruction(Op.STORE, *place))
        if place[0] != Space.PORT:
            self._in_accumulator.add(place)

    def _control(self, op: Op) -> None:
        """Operands are read ahead, and TAKE and BANK change them. So NOPs follow those two."""
        self._code.append(Instruction(op))
        if op != Op.GIVE:
            self._code += [Instruction(Op.NOP)] * (PIPELINE_DEPTH - 1)
        self._in_accumulator = set()

    def _jump(self, op: Op, label: Label) -> None:
        self._jumps[len(self._code)] = label
        self._code.append(Instruction(op))

    def _label(self, label: Label) -> None:
        self._addresses[label] = len(self._code)
        self._in_accumulator = set()


def _port(port: IntEnum, ports: list[IntEnum], kind: str) -> Place:
    """Members of two enums are equal if their numbers are, so this goes by identity."""
    for index, own in enumerate(ports):
        if own is port:
            return Space.PORT, index
    raise ProgramError(f"the machine has no {kind} {port!r}")
