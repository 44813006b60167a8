"""The framer gives the same frames as its model, however its two streams stall."""

import gc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import simulate
from wavelock.gateware.dsp.framer import Framer
from wavelock.golden.core import Field
from wavelock.golden.dsp import framer as model

POINTS, DEPTH, SAMPLE = 8, 16, Field("sample", 8, "any")


def test_the_model_pads_the_tail_and_then_starts_afresh():
    framer = model.Framer(4, 3, tail_frames=2)
    assert framer(np.arange(1, 6), False).tolist() == [[1, 2, 3, 4]]
    assert framer(np.arange(6, 9), True).tolist() == [[4, 5, 6, 7], [7, 8, 0, 0], [0, 0, 0, 0]]
    assert framer(np.arange(4), False).tolist() == [[0, 1, 2, 3]]


@given(
    hop=st.integers(1, POINTS),
    channels=st.integers(1, 3),
    tail_frames=st.integers(0, 2),
    lengths=st.lists(st.integers(1, 30), min_size=2, max_size=2),
    stalls=st.sampled_from([(0, 0), (0.8, 0), (0, 0.5)]),
)
def test_the_gateware_equals_the_model(hop, channels, tail_frames, lengths, stalls):
    block, rng = Framer(SAMPLE, POINTS, hop, DEPTH, channels, tail_frames), np.random.default_rng(0)
    signals = [rng.integers(-128, 128, (length, channels)) for length in lengths]

    async def source(context):
        for signal in signals:
            for n, sample in enumerate(signal.ravel().tolist()):
                while rng.random() < stalls[0]:
                    await context.tick()
                context.set(block.i.payload, {"sample": sample, "last": n == signal.size - 1})
                context.set(block.i.valid, 1)
                await context.tick().until(block.i.ready)
                context.set(block.i.valid, 0)

    async def frame(context):
        """The samples and `last` that one request gives."""
        context.set(block.request, 1)
        await context.tick()
        context.set(block.request, 0)
        beats = []
        for _ in range(2000):
            if context.get(block.ended) or len(beats) == POINTS * channels:
                return beats
            context.set(block.o.ready, rng.random() >= stalls[1])
            if context.get(block.o.valid & block.o.ready):
                beats.append((context.get(block.o.payload), context.get(block.last)))
            await context.tick()
        pytest.fail("neither a frame nor the end came")

    async def sink(context):
        for signal in signals:
            frames = [model.Framer(POINTS, hop, tail_frames)(row, True) for row in signal.T]
            expected, beats = np.stack(frames, axis=1).ravel().tolist(), []
            while given := await frame(context):
                beats += given
            lasts = [tail_frames > 0 and n == len(expected) - 1 for n in range(len(expected))]
            assert beats == list(zip(expected, lasts, strict=True))

    simulate(block, source, sink)


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_a_frame_longer_than_the_buffer_is_refused():
    with pytest.raises(ValueError, match="buffer of 16 cannot give frames of 32"):
        Framer(SAMPLE, 32, 4, DEPTH)
    gc.collect()  # Amaranth warns when it collects a block that was never built
