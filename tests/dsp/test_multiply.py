"""Both multipliers, and their model, against Python's unbounded integers."""

import itertools
import random

import pytest
from amaranth.sim import Simulator
from hypothesis import given, settings
from hypothesis import strategies as st

from wavelock.gateware.dsp.multiply import PipelinedMultiplier, SerialMultiplier
from wavelock.golden.dsp.multiply import multiply
from wavelock.golden.dsp.word import Word


@settings(max_examples=200)
@given(st.data(), st.integers(8, 52))
def test_the_model_rounds_half_up_and_saturates(data, width):
    sizes = st.integers(0, width - 1).flatmap(lambda n: st.integers(-(1 << n), (1 << n) - 1))
    a, b, fraction = data.draw(st.tuples(sizes, sizes, st.integers(1, width - 2)))
    product, high = (a * b + (1 << (fraction - 1))) >> fraction, (1 << (width - 1)) - 1
    assert multiply(a, b, fraction, width) == max(-high - 1, min(high, product))


def factors(width):
    rng, limit = random.Random(width), 1 << (width - 1)
    edges = -limit, -1, 0, 1, limit - 1
    numbers = [rng.randrange(-limit, limit) >> rng.randrange(width // 2) for _ in range(40)]
    return [*itertools.product(edges, edges), *itertools.pairwise(numbers)]


def simulate(component, bench):
    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize(("width", "ice40"), [(12, False), (31, True), (35, False), (52, False)])
def test_the_pipelined_multiplier_is_exact(width, ice40):
    unit, pairs, found = PipelinedMultiplier(width, ice40=ice40), factors(width), []

    async def bench(ctx):
        for a, b in pairs + [(0, 0)] * unit.LATENCY:
            ctx.set(unit.a, a)
            ctx.set(unit.b, b)
            found.append(ctx.get(unit.product))
            await ctx.tick()

    simulate(unit, bench)
    assert found[unit.LATENCY :] == [a * b for a, b in pairs]


@pytest.mark.parametrize("word", [Word(20, 9), Word(48, 30)], ids=str)
def test_the_serial_multiplier_equals_the_model(word):
    unit = SerialMultiplier(word, 3)

    async def bench(ctx):
        for a, b in factors(word.width):
            ctx.set(unit.a, a)
            ctx.set(unit.b, b)
            for clock in range(word.multiply_clocks):
                ctx.set(unit.clock, clock)
                (product,) = (await ctx.tick().sample(unit.product))[2:]
            assert product == multiply(a, b, word.fraction, word.width), (a, b)

    simulate(unit, bench)
