"""One program gives Python's results on both machines, in their circuits and in their models."""

import itertools
import random
from enum import IntEnum
from functools import cache

import numba
import numpy as np
import pytest
from amaranth import Module, Mux, Signal, signed
from amaranth.sim import Simulator
from hypothesis import given, settings
from hypothesis import strategies as st

from support import run_pipeline
from wavelock.gateware.dsp.registers import delayed
from wavelock.gateware.machines.floating.arithmetic import calculate
from wavelock.gateware.machines.floating.processor import READ_CLOCKS, Processor
from wavelock.gateware.machines.sequencer import Sequencer
from wavelock.golden.dsp.divide import divide
from wavelock.golden.dsp.fixed import saturate
from wavelock.golden.dsp.word import Word
from wavelock.golden.machines import fixed_assembler, floating_assembler
from wavelock.golden.machines.fixed_point import FixedPoint, Handshake, Input, Output
from wavelock.golden.machines.floating_point import FloatingPoint, Op, inverse_root, single
from wavelock.golden.machines.formulas import clip, maximum, minimum, read
from wavelock.golden.machines.language import Program, State, Var
from wavelock.golden.machines.model import MachineModel
from wavelock.golden.machines.translation import Peripherals

In = IntEnum("In", "A B", start=0)
Out = IntEnum("Out", "P Q R S", start=0)


@numba.njit
def _once(inputs, outputs, waiting):
    is_there, waiting[0] = waiting[0], False
    return is_there


PERIPHERALS = Peripherals(waits={Handshake.INPUT: _once})


def on_model(assembly, beats):
    model, results = MachineModel(assembly, PERIPHERALS), []
    for beat in beats:
        model.inputs[: len(beat)] = beat
        model.run(np.array([True]))
        results.append(model.outputs[: len(Out)].tolist())
    return results


def simulate(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def on_sequencer(assembly, beats, wire=lambda m, sequencer: None, clocks=None):
    """`clocks` gets the time from each result to the next."""
    m, results, word = Module(), [], assembly.machine.word
    m.submodules.sequencer = machine = Sequencer(assembly)
    inputs = [
        Signal(signed(word.width - word.fraction + form.fraction))
        for form in assembly.machine.inputs.values()
    ]
    machine.inputs |= zip(In, inputs, strict=True)
    wire(m, machine)

    async def bench(ctx):
        ctx.set(machine.i.valid, 1)
        ctx.set(machine.o.ready, 1)
        for beat in beats:
            for signal, value in zip(inputs, beat, strict=True):
                ctx.set(signal, value)
            for count in itertools.count(1):
                assert count < 5000
                if (await ctx.tick().sample(machine.o.valid))[-1]:
                    break
            results.append([ctx.get(machine.outputs[port]) for port in Out])
            (clocks if clocks is not None else []).append(count)

    simulate(m, bench)
    return results


def on_processor(assembly, beats):
    m, results = Module(), []
    m.submodules.processor = machine = Processor(assembly)
    a, b = Signal(32), Signal(32)
    port = delayed(m, machine.read_port, READ_CLOCKS, "port")
    m.d.comb += machine.read_data.eq(Mux(port, b, a))

    async def bench(ctx):
        for beat in beats:
            ctx.set(a, beat[0])
            ctx.set(b, beat[1])
            ctx.set(machine.events, 0b11)
            results.append([])
            for _ in range(5000):
                *_, takes, writes, data = await ctx.tick().sample(
                    machine.takes, machine.writes, machine.write_data
                )
                if takes & 1:
                    ctx.set(machine.events, 0b10)
                results[-1] += [data] * bool(writes)
                if len(results[-1]) == len(Out):
                    break

    simulate(m, bench)
    return results


def fixed(word, fraction=0, bank_bits=0):
    output = Output(word.width - word.fraction + fraction, fraction, signed=True)
    return FixedPoint(
        word, dict.fromkeys(In, Input(fraction)), dict.fromkeys(Out, output), bank_bits
    )


def for_each_beat(body):
    """`body(p, a, b)` gives the four outputs."""
    p = Program()
    with p.loop():
        p.wait(Handshake.INPUT)
        for port, value in zip(Out, body(p, read(In.A), read(In.B)), strict=True):
            p.write(port, value)
        p.wait(Handshake.OUTPUT)
    return p


def every_construct(p, a, b):
    def distance(x, y):
        return abs(x - y)

    def common_divisor(x, y):
        with p.while_((x > 0) & (y > 0)):
            difference = p.let(p.call(distance, x, y))
            y.set(minimum(x, y))
            x.set(difference)
        return maximum(x, y)

    steps, size = p.let(0), p.let(p.call(distance, a, b))
    with p.block() as search, p.count(0, 6, 2) as outer, p.count(1, 4) as inner, p.block() as turn:
        turn.leave(when=(inner >= 2) & ~(outer > 0))
        search.leave(when=(outer * inner > size) | (a < 1))
        with p.if_(inner <= 1):
            steps.set(steps + 10)
        with p.else_():
            steps.set(minimum(steps + 1, steps * 2))
    truths = (a < b) + 2 * (a <= b) + 4 * ((a > 3) & (b > 3)) + 8 * ((a > 9) | (b >= 9))
    choices = 5 - clip(a - b, -3, minimum(b, 4)) * maximum(a * 4 / 2, b + 1) + -size
    return p.let(p.call(common_divisor, a, b)), steps, truths, choices


def in_python(a, b):
    steps = 0
    for outer, inner in itertools.product(range(0, 6, 2), range(1, 4)):
        if inner >= 2 and not outer > 0:
            continue
        if outer * inner > abs(a - b) or a < 1:
            break
        steps = steps + 10 if inner <= 1 else min(steps + 1, steps * 2)
    truths = (a < b) + 2 * (a <= b) + 4 * (a > 3 and b > 3) + 8 * (a > 9 or b >= 9)
    choices = 5 - min(max(a - b, -3), b, 4) * max(a * 2, b + 1) - abs(a - b)
    return [int(np.gcd(a, b)), steps, truths, choices]


@cache
def assembled(kind):
    if kind == "fixed":
        return fixed_assembler.assemble(for_each_beat(every_construct), fixed(Word(24, 8)))
    machine = FloatingPoint(In, Out, Handshake)
    return floating_assembler.assemble(for_each_beat(every_construct), machine)


pairs = st.lists(st.tuples(st.integers(0, 14), st.integers(0, 14)), min_size=4, max_size=4)


@pytest.mark.parametrize("kind", ["fixed", "floating"])
def test_the_model_runs_every_construct_as_python_does(kind):
    beats = list(itertools.product(range(15), repeat=2))
    assert on_model(assembled(kind), beats) == [in_python(*beat) for beat in beats]


@pytest.mark.parametrize(("kind", "run"), [("fixed", on_sequencer), ("floating", on_processor)])
@settings(max_examples=4)
@given(pairs)
def test_the_circuit_runs_every_construct_as_python_does(kind, run, beats):
    assert run(assembled(kind), beats) == [in_python(*beat) for beat in beats]


@pytest.mark.parametrize("word", [Word(14, 5), Word(32, 16), Word(50, 30)], ids=str)
def test_fixed_point_operators_round_saturate_and_take_the_stated_clocks(word):
    p = for_each_beat(lambda p, a, b: (a + b, a - b, a * b, a / b))
    assembly = fixed_assembler.assemble(p, fixed(word, word.fraction))
    high, rng, clocks = (1 << (word.width - 1)) - 1, random.Random(1), []
    beats = list(itertools.product([-high - 1, -1, 0, high], repeat=2))
    beats += [
        [rng.randint(-high // 4, high) >> rng.randrange(word.width) for _ in "ab"]
        for _ in range(30)
    ]
    expected = [
        [
            saturate(x + y, word.width),
            saturate(x - y, word.width),
            max(-high - 1, min(high, (2 * x * y >> word.fraction) + 1 >> 1)),
            divide(x, y, word.fraction, word.width),
        ]
        for x, y in beats
    ]
    assert on_sequencer(assembly, beats, clocks=clocks) == expected == on_model(assembly, beats)
    assert set(clocks[1:]) == {assembly.longest_clocks()}


def test_a_result_can_be_any_argument_of_the_next_call():
    def add(x, y):
        x.set(x + y)
        return x

    def body(p, a, b):
        return p.call(add, 10, p.call(add, a, b)), 0, 0, 0

    assembly = fixed_assembler.assemble(for_each_beat(body), fixed(Word(24, 8)))
    assert on_sequencer(assembly, [(1, 2)]) == [[13, 0, 0, 0]]


class Account(State):
    total = Var(banked=True)


def test_banks_keep_their_own_state():
    def body(p, bank, x):
        account = Account(p)
        p.select_bank(bank)
        account.total = minimum(account.total - (x - 1) * (3 - (x + x)), 100)
        return account.total, 0, 0, 0

    rng, totals, expected = random.Random(2), [0] * 4, []
    beats = [(rng.randrange(4), rng.randint(-5, 5)) for _ in range(40)]
    for bank, x in beats:
        totals[bank] = min(totals[bank] - (x - 1) * (3 - 2 * x), 100)
        expected.append([totals[bank], 0, 0, 0])
    assembly = fixed_assembler.assemble(for_each_beat(body), fixed(Word(24, 8), bank_bits=2))
    assert on_sequencer(assembly, beats) == expected == on_model(assembly, beats)


@pytest.mark.parametrize("registers", [0, 2, 7])
def test_the_assembler_waits_for_a_port_on_every_path_and_no_longer(registers):
    def body(p, a, echo):
        p.write(Out.P, a)
        at_once = p.let(echo)
        p.write(Out.P, a + 1)
        with p.if_(a > 4):
            at_once.set(at_once * 1 * 1)
        behind_a_branch = p.let(echo)
        p.write(Out.P, a + 2)
        return p.let(p.call(lambda: echo + 0)), at_once, behind_a_branch, 0

    def run(stages):
        def wire(m, sequencer):
            sequencer.inputs[In.B] = delayed(m, sequencer.outputs[Out.P], stages, "echo")

        return on_sequencer(assembly, [(3, 0), (7, 0)], wire)

    machine = fixed(Word(24, 8))
    machine.inputs[In.B] = Input(follows=Out.P, registers=registers)
    assembly = fixed_assembler.assemble(for_each_beat(body), machine)
    assert run(registers) == [[5, 3, 4, 0], [9, 7, 8, 0]] != run(registers + 1)


def test_floating_point_arithmetic_equals_its_kernels_at_every_exponent():
    rng, size = np.random.default_rng(1), 700
    ops, whole = rng.integers(Op.ADD, Op.READ + 1, size), rng.integers(1 << 32, size=size)
    apart = rng.integers(-14, 15, (2, size)) * rng.integers(2, size=size)
    exponents = (rng.integers(1, 255, size) + apart).clip(1, 253)
    fractions = rng.integers(1 << 23, size=(2, size)) & -1 << rng.integers(24, size=(2, size))
    words = rng.integers(2, size=(2, size)) << 31 | exponents << 23 | fractions
    words[rng.random((2, size)) < 0.05] = 0
    expected = []
    for op, (a, b), number in zip(
        ops, words.T.astype("u4").view("f4").tolist(), whole, strict=True
    ):
        results = a + b, a - b, a * b, min(a, b), max(a, b), a < b, inverse_root(a), number
        expected.append(int(np.float32(single(float(results[op - Op.ADD]))).view("u4")))
    inputs = {"op": (4, ops), "a": (32, words[0]), "b": (32, words[1]), "whole": (32, whole)}
    assert (
        run_pipeline(lambda m, **timed: {"y": calculate(m, **timed)[0]}, **inputs)["y"] == expected
    )
