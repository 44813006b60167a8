"""The logarithm is within its table's step, and both kinds of gateware equal the model."""

import math

import numpy as np
import pytest
from amaranth import Module, Signal, signed
from hypothesis import given
from hypothesis import strategies as st

from support import run_pipeline, simulate
from wavelock.gateware.dsp.log2 import log2, log2_offset, normalise_serially
from wavelock.golden.dsp import log2 as model


@given(st.integers(1, 2**53), st.integers(0, 52), st.integers(2, 9), st.integers(4, 12))
def test_the_error_is_half_a_step_of_the_index_and_of_the_entry(value, shift, index_bits, fraction):
    value = max(value >> shift, 1)
    log = model.log2(value, model.log_table(index_bits, fraction), index_bits, fraction)
    limit = 0.5 / 2**index_bits / math.log(2) + 0.5 / 2**fraction
    assert abs(log / 2**fraction - math.log2(value)) <= limit


@pytest.mark.parametrize(
    ("width", "registers", "octaves"), [(7, (), 0), (16, (4, 1), 3), (29, (4,), -13)]
)
def test_the_pipeline_equals_the_model(width, registers, octaves):
    table, rng = model.log_table(6, 8), np.random.default_rng(0)
    values = [1, 2**width - 1, *(rng.integers(1 << n, 2 << n) for n in [*range(width)] * 3)]

    def build(m, x):
        log = log2(m, x, table, 8, registers, octaves)
        assert log.time == len(registers) + 1
        return {"log": log}

    added = (log2_offset(width) + octaves) << 8
    expected = [model.log2(value, table, 6, 8) + added for value in values]
    assert run_pipeline(build, x=(width, values))["log"] == expected


def test_a_table_that_rounds_up_to_one_is_refused():
    def build(m, x):
        with pytest.raises(ValueError, match="entries below 1"):
            log2(m, x, model.log_table(6, 5), 5)
        return {"x": x.stage("x")}

    run_pipeline(build, x=(16, [1]))


@pytest.mark.parametrize(
    ("shape", "before", "exponent", "shifts"),
    [(8, [5], 20, 5), (8, [0], 3, 4), (signed(8), [3, -8], 20, 4), (signed(8), [64, 1], 20, 0)],
)
def test_serial_normalising_stops_at_the_top_or_at_the_exponent(shape, before, exponent, shifts):
    m, left = Module(), Signal(signed(6), init=exponent)
    parts = [Signal(shape, init=value) for value in before]
    done = normalise_serially(m, parts, left)

    async def bench(context):
        for clock in range(10):
            assert context.get(done) == (clock >= shifts)
            await context.tick()
        assert [context.get(part) for part in parts] == [value << shifts for value in before]
        assert context.get(left) == exponent - shifts

    simulate(m, bench)
