"""The moving average: config, models and scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wavelock.golden.core import Block, Budget, Config, Field, Model, Stimulus, setting
from wavelock.golden.dsp.fixed import guard_bits, kernel, round_divide

DIVISION_BITS = 10  # address of a ROM that gives a digit of a long division


@dataclass(frozen=True)
class MovingAverageConfig(Config):
    length: int = setting(10, "samples in the average", low=1, high=1 << 16)
    width: int = setting(16, "bits in a sample", low=2, high=40)

    @property
    def inputs(self) -> tuple[Field, ...]:
        return (Field("sample", self.width, "the input"),)

    @property
    def outputs(self) -> tuple[Field, ...]:
        return (Field("mean", self.width, "mean of the last `length` samples"),)

    @property
    def sum_bits(self) -> int:
        return self.width + guard_bits(self.length)

    @property
    def latency_clocks(self) -> int:
        return 5


def division_steps(width: int, length: int) -> int:
    """How many ROMs it takes to divide a sum of `length` samples of `width` bits by `length`."""
    return -(-width // (DIVISION_BITS - guard_bits(length)))


class RunningSum:
    """Sum of the last `length` values; those before the first count as zero."""

    def __init__(self, length: int) -> None:
        self._history = np.zeros(length, np.int64)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        length = len(self._history)
        padded = np.concatenate([self._history, values])
        start, self._history = self._history.sum(), padded[-length:]
        return start + np.cumsum(values - padded[:-length])


class FloatMovingAverage(Model):
    def __init__(self, config: MovingAverageConfig) -> None:
        self._length = config.length
        self._sum = RunningSum(config.length)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self._sum(values) / self._length

    def process(self, block: Block) -> Block:
        return {"mean": self.mean(block["sample"])}


class BitTrueMovingAverage(FloatMovingAverage):
    """The exact mean, rounded half to even."""

    def mean(self, values: np.ndarray) -> np.ndarray:
        return _means(self._sum(values), self._length)


@kernel
def _means(sums: np.ndarray, length: int) -> np.ndarray:
    for n in range(len(sums)):
        sums[n] = round_divide(sums[n], length)
    return sums


def scenario(config: MovingAverageConfig, rng: np.random.Generator) -> Block:
    """Uniform noise over the whole input range."""
    (field,) = config.inputs
    return {"sample": rng.integers(field.low, field.high + 1, 2 * config.length + 2000)}


def stimuli(config: MovingAverageConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    (field,) = config.inputs
    yield Stimulus("noise", [scenario(config, rng)])
    rails = np.repeat([field.low, field.high, 0, field.low], config.length + 3)
    yield Stimulus("rails and silence", [{"sample": rails}])
    yield Stimulus("ties", [{"sample": rng.integers(-2, 2, 400)}])


def budgets(config: MovingAverageConfig) -> list[Budget]:
    return [Budget.in_steps("mean", 0.5)]
