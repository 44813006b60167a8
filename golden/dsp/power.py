"""The squared magnitude of a complex sample: config, models and scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wavelock.golden.core import Block, Budget, Field, Model, Stimulus, setting
from wavelock.golden.dsp.streams import PipelineConfig, iq_fields, rails_and_noise

POWER_CLOCKS = 2


@dataclass(frozen=True)
class PowerConfig(PipelineConfig):
    width: int = setting(16, "bits in I and in Q", low=2, high=18)

    @property
    def inputs(self) -> tuple[Field, ...]:
        return iq_fields(self.width)

    @property
    def outputs(self) -> tuple[Field, ...]:
        bits = 2 * self.width
        return (Field("power", bits, "I^2 + Q^2", signed=False, fraction=bits - 2),)

    @property
    def latency_clocks(self) -> int:
        return POWER_CLOCKS + 1  # a register at the input


def power(i: np.ndarray, q: np.ndarray) -> np.ndarray:
    return i * i + q * q


class FloatPower(Model):
    def __init__(self, config: PowerConfig) -> None:
        pass

    def process(self, block: Block) -> Block:
        return {"power": power(block["i"].astype(float), block["q"].astype(float))}


class BitTruePower(FloatPower):
    def process(self, block: Block) -> Block:
        return {"power": power(block["i"], block["q"])}


def scenario(config: PowerConfig, rng: np.random.Generator) -> Block:
    return rails_and_noise(config.inputs, rng, 20_000)


def stimuli(config: PowerConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    yield Stimulus("rails and noise", [rails_and_noise(config.inputs, rng)])


def budgets(config: PowerConfig) -> list[Budget]:
    """Nothing is rounded."""
    return [Budget.in_steps("power", 0)]
