"""The complex mixer: config, models and scenarios."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wavelock.golden.core import Block, Budget, Field, Model, Stimulus, setting
from wavelock.golden.dsp.fixed import kernel, quantise
from wavelock.golden.dsp.streams import PipelineConfig, iq_block, iq_fields, rails_and_noise

PHASOR_FRACTION = 15
MIXER_CLOCKS = 2


@dataclass(frozen=True)
class MixerConfig(PipelineConfig):
    width: int = setting(16, "bits in I and in Q", low=4, high=24)
    up: bool = setting(
        False,
        "true: the signal is shifted up by the oscillator's frequency; false: down, as in a"
        " receiver",
    )

    @property
    def inputs(self) -> tuple[Field, ...]:
        cos = Field("cos", PHASOR_FRACTION + 1, "the phasor's real part", fraction=PHASOR_FRACTION)
        sin = Field("sin", PHASOR_FRACTION + 1, "its imaginary part", fraction=PHASOR_FRACTION)
        return *iq_fields(self.width), cos, sin

    @property
    def outputs(self) -> tuple[Field, ...]:
        return iq_fields(self.width, "the product's in-phase part; saturates")

    @property
    def latency_clocks(self) -> int:
        return MIXER_CLOCKS + 2  # a register at each end


@kernel
def rounded(product: int) -> int:
    """A product with a phasor, rounded. Ties go up, which biases it by 2^-16 of a step."""
    return (product + (1 << (PHASOR_FRACTION - 1))) >> PHASOR_FRACTION


@kernel
def mixer(i: int, q: int, cos: int, sin: int) -> tuple[int, int]:
    """The sample turned back by the phasor. It takes arrays too."""
    return rounded(i * cos + q * sin), rounded(q * cos - i * sin)


class FloatMixer(Model):
    def __init__(self, config: MixerConfig) -> None:
        self._config = config

    def _mixed(self, *parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        i, q, cos, sin = parts
        product = (i + 1j * q) * (cos - 1j * sin) / 2**PHASOR_FRACTION
        return product.real, product.imag

    def process(self, block: Block) -> Block:
        sin = -block["sin"] if self._config.up else block["sin"]
        parts = self._mixed(block["i"], block["q"], block["cos"], sin)
        fields = zip(self._config.outputs, parts, strict=True)
        return {field.name: np.clip(part, field.low, field.high) for field, part in fields}


class BitTrueMixer(FloatMixer):
    def _mixed(self, *parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return mixer(*parts)  # type: ignore[arg-type, return-value]


def scenario(config: MixerConfig, rng: np.random.Generator) -> Block:
    """A tone in a little noise, and an oscillator of another frequency."""
    turns = 2j * math.pi * np.arange(20_000)
    tone = 0.5 * np.exp(turns * rng.uniform(-0.2, 0.2)) + 0.02 * rng.standard_normal(len(turns))
    phasor = np.exp(turns * rng.uniform(-0.2, 0.2))
    return iq_block(tone, config.width) | {
        "cos": quantise(phasor.real),
        "sin": quantise(phasor.imag),
    }


def stimuli(config: MixerConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    yield Stimulus("a tone", [{k: v[:1000] for k, v in scenario(config, rng).items()}])
    yield Stimulus("rails and noise", [rails_and_noise(config.inputs, rng)])


def budgets(config: MixerConfig) -> list[Budget]:
    return [Budget.in_steps("i", 0.5), Budget.in_steps("q", 0.5)]
