"""Delay lines count samples or clocks, as each says, whatever gaps there are."""

import numpy as np
import pytest
from amaranth import Signal

from support import run_pipeline, simulate
from wavelock.gateware.dsp.delay import Feedback, clock_delay, ram_delay, sample_delay
from wavelock.gateware.dsp.pipeline import Pipeline
from wavelock.golden.dsp.delay import SampleDelay

VALUES = np.arange(1, 40)


@pytest.mark.parametrize("samples", [1, 4, 7])
def test_a_sample_delay_equals_its_model(samples):
    out = run_pipeline(lambda m, x: {"y": sample_delay(m, x, samples)}, x=(8, VALUES))
    model = SampleDelay(samples)
    assert (
        out["y"] == [*model(VALUES[:3]), *model(VALUES[3:])] == [0] * samples + [*VALUES[:-samples]]
    )


@pytest.mark.parametrize("clocks", [3, 20])
def test_a_delay_in_ram_keeps_each_value_with_its_sample(clocks):
    assert run_pipeline(lambda m, x: {"y": ram_delay(m, x, clocks)}, x=(8, VALUES))["y"] == [
        *VALUES
    ]


@pytest.mark.parametrize(("clocks", "is_fixed"), [(1, True), (15, True), (2, False), (15, False)])
def test_a_delay_by_clocks_is_fixed_or_follows_a_signal(clocks, is_fixed):
    m, value = Pipeline(), Signal(8)
    length = clocks if is_fixed else Signal(4, init=clocks)
    earlier = clock_delay(m, m.input(value, "value"), length, 4)

    async def bench(context):
        for n in range(50):
            context.set(value, 100 + n)
            await context.tick()
            assert n < clocks or context.get(earlier.value) == 100 + n - clocks

    simulate(m, bench)


def test_feedback_is_a_number_of_samples_late():
    def build(m, x):
        loop = Feedback(m, {"total": 12}, 5)
        total = (loop["total"] + x).stage("total", 12)
        with pytest.raises(ValueError, match="outlasts 5 samples"):
            loop.close(total=total.at(5))
        loop.close(total=total)
        return {"total": total}

    expected = [sum(VALUES[n::-5]) for n in range(len(VALUES))]
    assert run_pipeline(build, x=(8, VALUES))["total"] == expected
