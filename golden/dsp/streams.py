"""What the blocks' configs and stimuli have in common."""

import itertools
from collections.abc import Sequence

import numpy as np

from wavelock.golden.core import Block, Config, Field
from wavelock.golden.dsp.fixed import quantise


class PipelineConfig(Config):
    """A core that gives a beat for each beat."""

    beat_for_beat = True


def iq_fields(width: int = 16, doc: str = "in-phase part") -> tuple[Field, Field]:
    """I and Q, with full scale 1."""
    fraction = width - 1
    return Field("i", width, doc, fraction=fraction), Field(
        "q", width, "quadrature part", fraction=fraction
    )


def iq_block(samples: np.ndarray, width: int = 16) -> Block:
    """Complex samples with full scale 1, rounded and saturated."""
    return {"i": quantise(samples.real, width), "q": quantise(samples.imag, width)}


def rails_and_noise(fields: Sequence[Field], rng: np.random.Generator, beats: int = 1000) -> Block:
    """Every combination of the fields' extremes, then noise at every level."""
    extremes = (sorted({f.low, max(f.low, -1), 0, 1, f.high}) for f in fields)
    corners = np.array(list(itertools.product(*extremes)))
    block = {}
    for field, column in zip(fields, corners.T, strict=True):
        noise = rng.integers(field.low, field.high + 1, beats) >> rng.integers(
            field.width, size=beats
        )
        block[field.name] = np.concatenate([column, noise])
    return block
