"""Both FIR filters against a plain convolution or their model."""

import numpy as np
import pytest
from amaranth import Const, Signal, signed

from support import simulate
from wavelock.gateware.dsp.fir import Fir
from wavelock.gateware.dsp.half_band import HalfBand
from wavelock.gateware.dsp.pipeline import IQ, Pipeline
from wavelock.golden.dsp import fir, half_band


@pytest.mark.parametrize("clocks", [2, 5])
def test_the_symmetric_filter_is_an_exact_convolution(clocks):
    half, x = np.array([3, -90, 7, 127, -128]), np.random.default_rng(0).integers(-128, 128, 60)
    wanted = np.arange(len(x)) % clocks == 0
    expected = np.convolve(x, np.append(half, half[::-1]))[: len(x)][wanted].tolist()
    assert fir.Fir(10, np.int64)(x, wanted, half).tolist() == expected

    valid, sample, wants, sums = Signal(), Signal(signed(8)), Signal(), []
    m = Pipeline(valid)
    part, mark = m.input(sample, "sample"), m.input(wants, "wanted")
    block = Fir(m, IQ(part, part), mark, mark, half[None], Const(0, 0), clocks)
    done = block.done.valid & block.done.value

    async def bench(context):
        await context.tick().until(block.ready)
        for n in range(len(x) + 20):
            context.set(valid, n < len(x))
            context.set(sample, int(x[n % len(x)]))
            context.set(wants, n % clocks == 0)
            await context.tick()
            if context.get(done):
                sums.append(context.get(block.sums.q.value))

    simulate(m, bench)
    assert sums == expected


def test_the_half_band_filter_moves_a_quarter_of_the_rate_to_zero():
    tone = np.rint(20_000 * np.cos(2 * np.pi * 0.3 * np.arange(600)))
    out = half_band.HalfBand().process({"sample": tone, "last": np.zeros(600, np.int64)})
    settled = (out["i"] + 1j * out["q"])[half_band.HALF_BAND_TAPS // 2 :]
    assert abs(settled) == pytest.approx(20_000, rel=0.001)
    assert np.angle(settled[1:] / settled[:-1]) / (2 * np.pi) == pytest.approx(0.1, abs=0.001)


def test_the_half_band_gateware_equals_its_model_at_the_rails():
    block, samples = HalfBand(), np.random.default_rng(0).choice([-32768, 32767], 140)
    last = (np.arange(len(samples)) == 100).astype(np.int64)
    last[-1] = 1
    expected = half_band.HalfBand().process({"sample": samples, "last": last})

    async def source(context):
        context.set(block.i.valid, 1)
        for sample, ends in zip(samples.tolist(), last.tolist(), strict=True):
            context.set(block.i.payload, {"sample": sample, "last": ends})
            await context.tick().until(block.i.ready)
        context.set(block.i.valid, 0)

    async def sink(context):
        context.set(block.o.ready, 1)
        for row in zip(expected["i"], expected["q"], expected["last"], strict=True):
            (beat,) = await context.tick().sample(block.o.payload).until(block.o.valid)
            assert (beat.i, beat.q, beat.last) == row

    simulate(block, source, sink)
