"""What the blocks' configs and stimuli have in common."""

import itertools
from collections.abc import Sequence

import numpy as np

from wavelock.golden.core import LAST, Block, Config, Field, Model, beats
from wavelock.golden.dsp.fixed import quantise


class PipelineConfig(Config):
    """A core that gives a beat for each beat."""

    beat_for_beat = True


class RegisterModel(Model):
    """A model whose registers are single words, at addresses from zero."""

    def __init__(self, config: Config) -> None:
        self._fields = [register.field for register in config.registers]
        self.registers = np.array([register.initial[0] for register in config.registers], np.int64)

    def write(self, address: int, value: int) -> None:
        if address < len(self._fields):
            field = self._fields[address]
            self.registers[address] = (value - field.low) % (1 << field.width) + field.low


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


def with_last(block: Block, ends: bool = True) -> Block:
    """`block` with the field `last`, which is set on its final beat if it `ends` the signal."""
    last = np.zeros(beats(block), np.int64)
    last[-1:] = ends
    return block | {LAST.name: last}
