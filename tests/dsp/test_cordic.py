"""Both forms of the CORDIC find a vector's length and angle, and the gateware equals the model."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import simulate
from wavelock.gateware.dsp.cordic import Cordic
from wavelock.golden.dsp.cordic import arctangents, cordic, gain

STEPS, ANGLE_BITS = 11, 14
ROTATIONS = arctangents(STEPS, ANGLE_BITS)


@given(st.floats(14, 30), st.floats(0, 1), st.sampled_from([0, 6]))
def test_it_finds_the_magnitude_and_the_angle(octaves, turns, scaled_x_steps):
    value = cmath.rect(2**octaves, math.tau * turns)
    size, angle = cordic(round(value.real), round(value.imag), ROTATIONS, scaled_x_steps)
    assert size / gain(scaled_x_steps or STEPS) == pytest.approx(abs(value), rel=0.002)
    # The last rotation, and half a step of rounding in each of them.
    assert abs((angle / 2**ANGLE_BITS - turns + 0.5) % 1 - 0.5) < (3 + STEPS / 2) / 2**ANGLE_BITS


@pytest.mark.parametrize("scaled_x_steps", [0, 6, STEPS])
def test_the_gateware_equals_the_model_up_to_the_longest_vector(scaled_x_steps):
    block, rng = Cordic(12, ROTATIONS, scaled_x_steps), np.random.default_rng(0)
    lengths = np.append(
        np.full(24, 0.6 * 2**11 if scaled_x_steps else 2**11 - 1), 2 ** rng.uniform(-1, 10, 24)
    )
    vectors = lengths * np.exp(1j * math.tau * np.arange(48) / 24)

    async def bench(context):
        for n, (x, y) in enumerate((int(v.real), int(v.imag)) for v in vectors):
            context.set(block.real, x)
            context.set(block.imaginary, y)
            for clocks in n % STEPS, STEPS:  # the first start is interrupted by the second
                context.set(block.start, 1)
                await context.tick()
                context.set(block.start, 0)
                for _ in range(clocks):
                    assert not context.get(block.done)
                    await context.tick()
            for is_done in 1, 0, 0:
                assert context.get(block.done) == is_done
                found = context.get(block.magnitude), context.get(block.angle)
                assert found == cordic(x, y, ROTATIONS, scaled_x_steps)
                await context.tick()

    simulate(block, bench)
