import itertools
import random

import pytest
from amaranth import Signal, signed
from amaranth.sim import Simulator

from wavelock.gateware.machines.microcode import Program
from wavelock.gateware.machines.sequencer import Sequencer
from wavelock.golden.dsp.divide import divide
from wavelock.golden.dsp.fixed import saturate
from wavelock.golden.dsp.multiply import multiply
from wavelock.golden.dsp.word import Word


def run(program, inputs, beats, bank_bits=0):
    """The outputs for each beat, and the clocks from the one before."""
    machine, results = Sequencer(program, bank_bits), []

    async def bench(ctx):
        ctx.set(machine.i.valid, 1)
        ctx.set(machine.o.ready, 1)
        for beat in beats:
            for signal, value in zip(inputs, beat, strict=True):
                ctx.set(signal, value)
            for clocks in range(1, 1000):
                *_, valid = await ctx.tick().sample(machine.o.valid)
                if valid:
                    results.append(([ctx.get(register) for register, _ in program.outputs], clocks))
                    break

    simulator = Simulator(machine)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return results


@pytest.mark.parametrize("word", [Word(14, 5), Word(32, 16), Word(50, 30)])
def test_operators_equal_their_twins_and_take_the_stated_clocks(word):
    p, inputs = Program(word), [Signal(signed(word.width)) for _ in range(2)]
    a, b = (p.input(signal, word.fraction) for signal in inputs)
    p.label("next")
    p.take()
    for name, value in {"sum": a + b, "rest": a - b, "product": a * b, "quotient": a / b}.items():
        p.set(p.output(name)[0], value)
    p.give()
    p.jump("next")

    high, rng = (1 << (word.width - 1)) - 1, random.Random(1)
    pairs = list(itertools.product([-high - 1, -1, 0, high], repeat=2))
    pairs += [
        [rng.randint(-high // 4, high) >> rng.randrange(word.width) for _ in "ab"]
        for _ in range(30)
    ]
    results = run(p, inputs, pairs)
    for (x, y), (outputs, _) in zip(pairs, results, strict=True):
        sums = [saturate(value, word.width) for value in (x + y, x - y)]
        assert outputs == sums + [f(x, y, word.fraction, word.width) for f in (multiply, divide)]
    assert {clocks for _, clocks in results[1:]} == {p.longest_clocks()}


def test_banks_keep_their_own_state_through_nested_formulas_and_branches():
    p, inputs = Program(Word(24, 8)), [Signal(2), Signal(signed(8))]
    bank, x = map(p.input, inputs)
    total, (out, _) = p.state(), p.output("total")
    p.label("next")
    p.take()
    p.bank(bank)
    p.set(total, total - (x - 1) * (3 - (x + x)))
    with p.when(total > 100, x >= 0):
        p.set(total, 100)
    p.set(out, 1 - total)
    p.give()
    p.jump("next")

    rng, totals, expected = random.Random(2), [0] * 4, []
    beats = [(rng.randrange(4), rng.randint(-5, 5)) for _ in range(40)]
    for number, value in beats:
        totals[number] -= (value - 1) * (3 - 2 * value)
        if totals[number] > 100 and value >= 0:
            totals[number] = 100
        expected.append([(1 - totals[number]) << 8])
    assert [outputs for outputs, _ in run(p, inputs, beats, 2)] == expected
