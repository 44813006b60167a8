"""Division and square root: the kernels that bit-true models call, and the `divide` core."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wavelock.golden.core import Block, Budget, Config, Field, Model, Stimulus, setting
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.errors import WavelockError


@kernel
def divide(a: int, b: int, fraction: int, width: int) -> int:
    """`a / b`, rounded down and saturated. Below zero, `a` gives zero; else `b <= 0` saturates."""
    if a < 0:
        return 0
    if a >> (width - 1 - fraction) >= b:
        return (1 << (width - 1)) - 1
    guess = int(float(a) * float(1 << fraction) / float(b))
    # Both terms may wrap, but their difference is small, so it is exact.
    rest = int(np.int64((np.uint64(a) << np.uint64(fraction)) - np.uint64(guess) * np.uint64(b)))
    return guess + int(rest >= b) - int(rest < 0)


@kernel
def square_root(value: int, fraction: int) -> int:
    """Of a word that is not negative, rounded down. Both have `fraction` bits of fraction."""
    guess = int(math.sqrt(float(value) * float(1 << fraction)))
    square = np.uint64(guess) * np.uint64(guess)  # it may wrap, as in `divide`
    rest = int(np.int64((np.uint64(value) << np.uint64(fraction)) - square))
    return guess + int(rest > 2 * guess) - int(rest < 0)


def divide_steps(bits: int) -> int:
    """One for each bit of an unsigned quotient, after one that finds whether it overflows."""
    return bits + 1


def root_steps(bits: int, fraction: int) -> int:
    """One for each bit of the root."""
    return (bits + fraction + 1) // 2


@dataclass(frozen=True)
class DivideConfig(Config):
    beat_for_beat = True

    width: int = setting(16, "bits in each operand and in the quotient", low=2, high=48)
    fraction: int = setting(8, "fraction bits in each operand and in the quotient", low=0, high=48)
    signed: bool = setting(True, "the operands and the quotient are signed")
    root: bool = setting(False, "the core has the input `root`, which asks for a square root")

    def validate(self) -> None:
        if self.fraction > self.width - self.signed:
            raise WavelockError(
                f"fraction must be at most {self.width - self.signed} at a width of {self.width},"
                f" not {self.fraction}"
            )

    def _number(self, name: str, doc: str) -> Field:
        return Field(name, self.width, doc, self.signed, self.fraction)

    @property
    def inputs(self) -> tuple[Field, ...]:
        operands = (
            self._number("dividend", "the numerator"),
            self._number("divisor", "the denominator"),
        )
        root = Field("root", 1, "give the dividend's square root instead", signed=False)
        return (*operands, root) if self.root else operands

    @property
    def outputs(self) -> tuple[Field, ...]:
        doc = "the result did not fit, or does not exist"
        quotient = self._number("quotient", "rounded towards zero; saturates alike on either side")
        return quotient, Field("saturated", 1, doc, signed=False)

    @property
    def latency_clocks(self) -> int:
        return divide_steps(self.width) + 2

    @property
    def clocks_per_sample(self) -> int:
        return self.latency_clocks + 1


class FloatDivide(Model):
    def __init__(self, config: DivideConfig) -> None:
        self._config = config

    def _sizes(self, a: np.ndarray, b: np.ndarray, root: np.ndarray) -> np.ndarray:
        """The results for operands that are not negative. Beyond the field, any size will do."""
        scaled = a * 2.0**self._config.fraction
        quotients = np.divide(scaled, b, out=np.full(len(a), np.inf), where=b > 0)
        return np.where(root, np.sqrt(scaled), quotients)

    def process(self, block: Block) -> Block:
        a, b, high = block["dividend"], block["divisor"], self._config.outputs[0].high
        root = block.get("root", np.zeros_like(a)) > 0
        sizes = self._sizes(np.abs(a), np.abs(b), root)
        signs = np.where(root, a >= 0, np.where((a < 0) == (b < 0), 1, -1))
        saturated = (sizes >= high + 1) | (signs == 0)
        return {
            "quotient": signs * np.minimum(sizes, high),
            "saturated": saturated.astype(np.int64),
        }


class BitTrueDivide(FloatDivide):
    def _sizes(self, a: np.ndarray, b: np.ndarray, root: np.ndarray) -> np.ndarray:
        # A word with a sign and a spare bit, so that a size beyond the field shows as one.
        return _sizes(a, b, root, self._config.fraction, self._config.width + 2)


@kernel
def _sizes(a: np.ndarray, b: np.ndarray, root: np.ndarray, fraction: int, width: int) -> np.ndarray:
    sizes = np.empty_like(a)
    for n in range(len(a)):
        sizes[n] = square_root(a[n], fraction) if root[n] else divide(a[n], b[n], fraction, width)
    return sizes


def _beats(config: DivideConfig, pairs: np.ndarray, root: np.ndarray) -> Block:
    block = {"dividend": pairs[:, 0], "divisor": pairs[:, 1], "root": root}
    return {field.name: np.ascontiguousarray(block[field.name]) for field in config.inputs}


def scenario(config: DivideConfig, rng: np.random.Generator, count: int = 2000) -> Block:
    """Operands of every size, so that quotients are too."""
    field, shape = config.inputs[0], (count, 2)
    pairs = rng.integers(field.low, field.high + 1, shape) >> rng.integers(0, config.width, shape)
    return _beats(config, pairs, rng.integers(0, 2, count))


def stimuli(config: DivideConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    field = config.inputs[0]
    yield Stimulus("operands of every size", [scenario(config, rng, 100)])
    one = min(1 << config.fraction, field.high)
    edges = np.unique(np.clip([field.low, -one, -1, 0, 1, one, field.high], field.low, None))
    pairs = np.array(list(itertools.product(edges, edges)))
    blocks = [_beats(config, pairs, np.full(len(pairs), root)) for root in range(1 + config.root)]
    yield Stimulus("rails and division by zero", blocks)


def budgets(config: DivideConfig) -> list[Budget]:
    """Rounding towards zero loses less than one last bit."""
    return [Budget.in_steps("quotient", 1)]
