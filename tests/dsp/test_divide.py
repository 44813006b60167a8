"""The divider, its kernels and its core. The catalogue's tests run the core's regression."""

import itertools
import math
import random

import numpy as np
import pytest
from amaranth.sim import Simulator
from hypothesis import given, settings
from hypothesis import strategies as st

from support import simulate
from wavelock.gateware.dsp.divide import Divider
from wavelock.golden.core import cut
from wavelock.golden.dsp.divide import DivideConfig, divide, square_root
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine
from wavelock.sim.engines.rtl import RtlModel
from wavelock.sim.verify import verify

CORE = get_core("divide")


@settings(max_examples=300)
@given(st.data(), st.integers(8, 52))
def test_the_kernels_match_unbounded_integers(data, width):
    sizes = st.integers(0, width - 1).flatmap(lambda n: st.integers(-(1 << n), (1 << n) - 1))
    a, b, fraction = data.draw(st.tuples(sizes, sizes, st.integers(0, width - 2)))
    high = (1 << (width - 1)) - 1
    quotient = 0 if a < 0 else high if b <= 0 else min(high, (a << fraction) // b)
    assert divide(a, b, fraction, width) == quotient
    assert square_root(abs(a), fraction) == math.isqrt(abs(a) << fraction)


@pytest.mark.parametrize("options", [{}, {"root": True}, {"registered": False}], ids=str)
@pytest.mark.parametrize(("bits", "fraction"), [(2, 2), (3, 0), (4, 1), (4, 4), (30, 23)])
def test_the_divider_is_exact_and_on_time(bits, fraction, options):
    divider, high, rng = Divider(bits, fraction, **options), (1 << bits) - 1, random.Random(1)
    values = range(high + 1) if bits < 5 else [0, 1, 127, 128, high, rng.getrandbits(bits)]

    async def result(ctx, start, clocks):
        ctx.set(start, 1)
        await ctx.tick()
        ctx.set(start, 0)
        await ctx.tick().repeat(clocks - 1)
        return ctx.get(divider.result), ctx.get(divider.overflow)

    async def bench(ctx):
        for a, b in itertools.product(values, values):
            ctx.set(divider.dividend, a)
            ctx.set(divider.divisor, b)
            exact = (a << fraction) // b if b else math.inf
            found = await result(ctx, divider.divide, divider.divide_clocks)
            assert found == (min(exact, high), exact > high), (a, b)
            if options.get("root") and a == b:
                found = await result(ctx, divider.root, divider.root_clocks)
                assert found == (math.isqrt(a << fraction), 0), a

    simulator = Simulator(divider)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize(
    ("dividend", "divisor", "root", "quotient", "saturated"),
    [
        (7, 2, 0, 56, 0),
        (-1, 3, 0, -5, 0),
        (-1, -3, 0, 5, 0),
        (5, 0, 0, 127, 1),
        (-5, 0, 0, -127, 1),
        (0, 0, 0, 127, 1),
        (-128, 16, 0, -127, 1),
        (127, 16, 0, 127, 0),
        (64, 0, 1, 32, 0),
        (-64, 0, 1, 0, 1),
    ],
)
def test_signs_zeros_and_rails(dividend, divisor, root, quotient, saturated):
    engine = Engine(CORE, DivideConfig(width=8, fraction=4, root=True))
    out = engine.process({"dividend": [dividend], "divisor": [divisor], "root": [root]})
    assert (out["quotient"][0], out["saturated"][0]) == (quotient, saturated)


def test_a_beat_takes_the_stated_clocks():
    model = RtlModel(CORE, CORE.config)
    model.process(cut(CORE.scenario(CORE.config, np.random.default_rng(1)), 0, 10))
    assert model.clocks == 10 * CORE.config.clocks_per_sample


def test_a_fraction_that_leaves_no_sign_is_refused():
    with pytest.raises(WavelockError, match="fraction must be at most 7"):
        DivideConfig(width=8, fraction=8)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [(2, 1, True, True), (9, 0, True, True), (48, 48, False, True), (48, 0, False, False)],
)
def test_rtl_equals_bittrue_at_the_limits(settings):
    assert verify(CORE, DivideConfig(*settings)).fault is None


@pytest.mark.parametrize(("bits", "fraction"), [(33, 0), (8, 0), (9, 4)])
def test_a_unit_for_roots_alone_gives_them_on_time_and_holds_them(bits, fraction):
    unit, rng = Divider(bits, fraction, root=True, divide=False), np.random.default_rng(0)
    values = [0, 2**bits - 1, *(int(rng.integers(1 << n, 2 << n)) for n in range(bits))]

    async def bench(context):
        for value in values:
            context.set(unit.dividend, value)
            context.set(unit.root, 1)
            await context.tick()
            context.set(unit.root, 0)
            await context.tick().repeat(unit.root_clocks - 1)
            for _ in range(3):
                assert context.get(unit.result) == math.isqrt(value << fraction)
                await context.tick()

    simulate(unit, bench)
