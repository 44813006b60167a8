"""Subroutines, loops and commands, for the `Sequencer`'s longer programs."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from amaranth import Signal

from wavelock.gateware.machines.microcode import Condition, Instruction, Op, Operand, Place, Program
from wavelock.golden.dsp.word import Word

Routine = Callable[[], None]


class StructuredProgram(Program):
    """The machine has no stack: a caller leaves its number, and the routine ends by testing it."""

    def __init__(self, word: Word) -> None:
        super().__init__(word)
        self._callers: dict[Routine, list[str]] = defaultdict(list)
        self._numbers: dict[Routine, Place] = defaultdict(self.scratch)

    def new_label(self) -> str:
        self._blocks += 1
        return f"label {self._blocks}"

    def call(self, routine: Routine) -> None:
        assert routine.__name__ not in self.labels, "a routine is defined after its last call"
        callers = self._callers[routine]
        self.set(self._numbers[routine], len(callers) - 1)
        self.jump(routine.__name__)
        callers.append(self.new_label())
        self.label(callers[-1])

    def define(self, *routines: Routine) -> None:
        """Assemble the routines here, each before those that it calls."""
        for routine in routines:
            self.label(routine.__name__)
            routine()
            *earlier, final = self._callers[routine]
            for count, caller in enumerate(earlier):
                self._read(*((Op.SUBTRACT, 1) if count else (Op.LOAD, self._numbers[routine])))
                self.code.append(Instruction(Op.JUMP_IF_NEGATIVE, target=caller))
            self.jump(final)

    @contextmanager
    def until(self, condition: Condition) -> Iterator[None]:
        """The block runs once, and again until `condition` holds."""
        self.label(top := self.new_label())
        yield
        self.jump(top, ~condition)

    @contextmanager
    def counting(self, counter: Place, stop: Operand, step: float = 1) -> Iterator[None]:
        """The block runs once, and again for each `step` that leaves `counter` below `stop`."""
        with self.until(counter >= stop):
            yield
            self.set(counter, counter + step)

    def at_least(self, place: Place, low: Operand) -> None:
        with self.when(place < low):
            self.set(place, low)

    def at_most(self, place: Place, high: Operand) -> None:
        with self.when(place >= high):
            self.set(place, high)

    def limit(self, place: Place, low: Operand, high: Operand) -> None:
        self.at_least(place, low)
        self.at_most(place, high)

    def command(self, name: str) -> tuple[Routine, Signal]:
        """A call that assembles one instruction, and the signal that this raises for a clock."""
        place, _ = self.output(name, 0)
        return lambda: self.code.append(Instruction(Op.STORE, place)), self.strobe(place)
