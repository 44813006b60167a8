"""The mistakes that are found while a program is built."""

from dataclasses import replace
from enum import IntEnum

import pytest

from wavelock.golden.dsp.word import Word
from wavelock.golden.machines import fixed_assembler, floating_assembler
from wavelock.golden.machines.fixed_point import FixedPoint, Handshake, Input, Output
from wavelock.golden.machines.floating_point import FloatingPoint
from wavelock.golden.machines.formulas import ProgramError, approximate_reciprocal, read
from wavelock.golden.machines.language import Program, State, Var

In, Out, Other = (IntEnum(name, "A", start=0) for name in ("In", "Out", "Other"))
FIXED = FixedPoint(Word(24, 8), {In.A: Input()}, {Out.A: Output(16)})
FLOATING = FloatingPoint(In, Out, Handshake)


class Mean(State):
    total = Var()


def build(body, machine):
    p = Program()
    state = Mean(p)
    with p.loop():
        body(p, state)
    assembler = fixed_assembler if isinstance(machine, FixedPoint) else floating_assembler
    return assembler.assemble(p, machine)


def a_typo_in_an_assignment(p, state):
    state.totla = 0


def a_typo_in_a_formula(p, state):
    state.total = state.totla


def a_variable_behind_its_block(p, state):
    with p.if_(state.total > 0):
        inner = p.let(1)
    state.total = inner


def a_callers_variable(p, state):
    own = p.let(1)
    p.call(lambda: own + 1)


def two_results_of_one_subroutine(p, state):
    def double(x):
        return x + x

    def indirect():
        p.call(double, 2)

    first = p.call(double, 1)
    p.call(indirect)
    state.total = first


def a_result_that_is_not_there(p, state):
    state.total = p.call(lambda: None)


def recursion(p, state):
    def again():
        p.call(again)

    p.call(again)


def a_python_if(p, state):
    if state.total > 0:
        state.total = 0


def a_test_for_equality(p, state):
    with p.if_(state.total == 0):
        pass


def a_late_else(p, state):
    with p.if_(state.total > 0):
        pass
    state.total = 0
    with p.else_():
        pass


def a_jump_into_a_finished_block(p, state):
    with p.block() as block:
        pass
    block.repeat()


def another_machines_port(p, state):
    state.total = read(Other.A)


@pytest.mark.parametrize("machine", [FIXED, FLOATING], ids=["fixed", "floating"])
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (a_typo_in_an_assignment, "declares no variable 'totla'"),
        (a_typo_in_a_formula, "declares no variable 'totla'"),
        (a_variable_behind_its_block, "block that declared it has ended"),
        (a_callers_variable, "not in scope"),
        (two_results_of_one_subroutine, "later call has overwritten"),
        (a_result_that_is_not_there, "it has none"),
        (recursion, "calls itself"),
        (a_python_if, "p.if_"),
        (a_test_for_equality, "made of comparisons"),
        (a_late_else, "directly behind"),
        (a_jump_into_a_finished_block, "only from inside"),
        (another_machines_port, "Other.A"),
    ],
)
def test_a_mistake_is_named(machine, body, cause):
    with pytest.raises(ProgramError, match=cause):
        build(body, machine)


@pytest.mark.parametrize(
    ("machine", "formula", "cause"),
    [
        (FLOATING, lambda x: x / 3, "divides only by powers of two"),
        (FLOATING, lambda x: 1 / x, "approximate_reciprocal"),
        (FIXED, approximate_reciprocal, "has no `approximate_inverse_root`"),
        (FIXED, lambda x: x * 2**15, "32768 does not fit"),
        (FIXED, lambda x: x * 1e-3, "0.001 does not fit"),
    ],
)
def test_a_machine_refuses_what_it_cannot_do(machine, formula, cause):
    with pytest.raises(ProgramError, match=cause):
        build(lambda p, state: state.total.set(formula(state.total)), machine)


@pytest.mark.parametrize("machine", [FIXED, FLOATING], ids=["fixed", "floating"])
@pytest.mark.parametrize(("size", "what"), [("code_words", "instructions"), ("data_words", "var")])
def test_a_program_that_outgrows_its_memory_is_refused(machine, size, what):
    def long(p, state):
        for constant in range(100):
            state.total += constant

    build(long, machine)
    with pytest.raises(ProgramError, match=f"{what}.*memory holds 90|{what}.*memory holds 89"):
        build(long, replace(machine, **{size: 90}))


def test_a_program_may_not_run_off_its_end():
    p = Program()
    with p.loop() as forever:
        forever.leave(when=read(In.A) > 0)
    with pytest.raises(ProgramError, match="never leaves"):
        p.listing()


def test_a_finished_block_gives_its_memory_back():
    def blocks(count):
        def body(p, state):
            for _ in range(count):
                with p.block():
                    state.total = p.let(read(In.A))

        return len(build(body, FIXED).shared_words)

    assert blocks(10) == blocks(1)
