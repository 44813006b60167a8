"""The moving average: config, models and scenarios."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wavelock.golden.core import Block, Budget, Field, Model, Stimulus, setting
from wavelock.golden.dsp.delay import SampleDelay
from wavelock.golden.dsp.fixed import guard_bits, kernel, round_divide, signed_digits
from wavelock.golden.dsp.streams import PipelineConfig

SUM_CLOCKS, QUICK_CLOCKS = 3, 5  # through a running sum, and through the quick average
MOST_BITS = 40


@dataclass(frozen=True)
class MovingAverageConfig(PipelineConfig):
    length: int = setting(10, "samples in the average", low=1, high=1 << 16)
    width: int = setting(16, "bits in a sample", low=2, high=MOST_BITS)
    fraction: int = 0  # with `unit`, what a sample stands for in a chain; they change no logic
    unit: str = ""

    def following(self, source: Sequence[Field], given: Collection[str]) -> Self:
        """It is as wide as its source, or keeps the top bits if it was made narrower."""
        if len(source) != 1:
            return self
        (field,) = source
        needed = field.width + (not field.signed)
        width = self.width if "width" in given else max(2, min(needed, MOST_BITS))
        fraction = field.fraction - max(0, needed - width)
        return replace(self, width=width, fraction=fraction, unit=field.unit)

    @property
    def inputs(self) -> tuple[Field, ...]:
        return (Field("sample", self.width, "the input", True, self.fraction, self.unit),)

    @property
    def outputs(self) -> tuple[Field, ...]:
        doc = "mean of the last `length` samples"
        return (Field("mean", self.width, doc, True, self.fraction, self.unit),)

    @property
    def sum_bits(self) -> int:
        return self.width + guard_bits(self.length)

    @property
    def latency_clocks(self) -> int:
        if self.length & (self.length - 1) == 0:
            return SUM_CLOCKS + 2
        # One clock for each adder that multiplies the quotient by the length.
        return 9 + sum(place < guard_bits(self.length) for place, _ in signed_digits(self.length))


class RunningSum:
    """Sum of the last `length` values; those before the first count as zero."""

    def __init__(self, length: int) -> None:
        self._delay, self._sum = SampleDelay(length), 0

    def __call__(self, values: np.ndarray) -> np.ndarray:
        changes = values - self._delay(values)
        sums = self._sum + np.cumsum(changes)
        self._sum += changes.sum()
        return sums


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
