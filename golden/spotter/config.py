"""The word spotter's constants, ports and registers."""

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from wavelock.golden.core import LAST, Config, Field, Register, setting
from wavelock.golden.errors import WavelockError
from wavelock.golden.mfcc.config import ACTIVITY, FEATURE, FEATURES

STATES = 12  # in a word
WORD_BITS, MOST_UNITS, MAX_WEIGHTS = 6, 6, 60_000

# A feature is scaled to (feature - offset) x gain, in eighths of a weight's step. A weight w
# stands for w + 1/2 steps.
WEIGHT_BITS, SCALED_BITS, SCALED_FRACTION = 4, 8, 3
SCALE_BITS, OFFSET_SHIFT, GAIN_SHIFT = 8, 5, 8

# A cost is a squared distance, in eight squared steps. These are in its last bit.
COST_BITS, COST_FRACTION, COST_SHIFT = 10, 2, 7
# A pause costs what the frame's nearest state does, and activity adds to that.
PAUSE_BONUS, PAUSE_MOST, ACTIVITY_SHIFT = 28, 104, 4
# A word's `cost` counts what it costs beyond each frame's nearest state this many times.
EXCESS_WEIGHT = 8

LENGTH_BITS, FRAME_BITS = 8, 32
LONGEST = (1 << LENGTH_BITS) - 1  # frames of a word, and of a trace back
HISTORY = 2 << LENGTH_BITS
DELAY_FRAMES = 30  # from a word's end to its beat
PATH_BITS = 20  # costs are kept modulo this. No two paths of LONGEST frames differ by half as much
TOTAL_BITS = PATH_BITS - COST_FRACTION

# At most, for each frame: a feature in, the ends of the pipelines, and one trace back.
FEATURE_CLOCKS, FRAME_CLOCKS, TRACE_CLOCKS = 8, 40, 3 * LONGEST + 40


def _cost(name: str, width: int, doc: str) -> Field:
    return Field(name, width, doc, signed=False, fraction=COST_FRACTION)


PENALTY = _cost("penalty", 12, "the cost of beginning a word")
CEILING = _cost("ceiling", 9, "the most that a frame of a pause costs")
LIMIT = _cost("limit", 12, "the highest `cost` of an accepted word")
SCALES = Field(
    "scales", 2 * SCALE_BITS, "by feature: 256 x gain + offset, a signed byte", signed=False
)
WEIGHTS = Field("weights", WEIGHT_BITS, "by word, state, unit and feature")
SCALES_ADDRESS, WEIGHTS_ADDRESS = 32, 64


def _register(default: float, register: Field) -> float:
    return setting(default, register.doc, low=0, high=register.high * register.step, runtime=True)


def units_for(words: int) -> int:
    """As many as the register map has room for."""
    return min(MOST_UNITS, MAX_WEIGHTS // (words * STATES * FEATURES))


@dataclass(frozen=True)
class SpotterConfig(Config):
    words: int = setting(10, "number of words in the vocabulary", low=1, high=1 << WORD_BITS)
    units: int = setting(
        MOST_UNITS,
        "reference vectors (units) in each state of a word's model",
        low=1,
        high=MOST_UNITS,
    )
    penalty: float = _register(120.0, PENALTY)
    ceiling: float = _register(72.0, CEILING)
    limit: float = _register(LIMIT.high * LIMIT.step, LIMIT)
    # The registers' values. Without them the memories start with a test pattern.
    scales: tuple[int, ...] = field(default=(), repr=False)
    weights: tuple[int, ...] = field(default=(), repr=False)

    def validate(self) -> None:
        if self.units > (most := units_for(self.words)):
            raise WavelockError(f"{self.words} words can have {most} units, not {self.units}")
        for memory, size in (SCALES, FEATURES), (WEIGHTS, self.weight_count):
            values = np.array(getattr(self, memory.name))
            if values.size and not (
                values.shape == (size,)
                and values.dtype.kind in "iu"
                and memory.low <= values.min() <= values.max() <= memory.high
            ):
                raise WavelockError(
                    f"{memory.name} must be {size} whole numbers from {memory.low} to {memory.high}"
                )

    def hardware(self) -> Self:
        if self.scales or self.weights:
            return dataclasses.replace(self, scales=(), weights=()).hardware()
        return super().hardware()

    @property
    def weight_count(self) -> int:
        return self.words * STATES * self.units * FEATURES

    @property
    def inputs(self) -> tuple[Field, ...]:
        return FEATURE, ACTIVITY, LAST

    @property
    def outputs(self) -> tuple[Field, ...]:
        return (
            Field("word", WORD_BITS, "its place among the model's labels", signed=False),
            Field("accepted", 1, "1: this is a word, and within `limit`", signed=False),
            Field("start", FRAME_BITS, "its first frame, from the signal's first", signed=False),
            Field("length", LENGTH_BITS, "its frames; 0 in the beat with `last`", signed=False),
            _cost("cost", LIMIT.width, "how ill it fits, as a mean over its frames"),
            LAST,
        )

    @cached_property
    def registers(self) -> tuple[Register, ...]:
        pattern = (np.arange(self.weight_count) + 3) ** 3 * 40_503 % 65_521
        scales = self.scales or (pattern[:FEATURES] % 24 + 24 << SCALE_BITS).tolist()
        weights = self.weights or (pattern % 6 - 3).tolist()
        scalars = (
            Register(scalar, address, (round(getattr(self, scalar.name) / scalar.step),))
            for address, scalar in enumerate((PENALTY, CEILING, LIMIT))
        )
        return (
            *scalars,
            Register(SCALES, SCALES_ADDRESS, tuple(scales)),
            Register(WEIGHTS, WEIGHTS_ADDRESS, tuple(weights)),
        )

    @property
    def latency_clocks(self) -> int:
        return self.weight_count + FRAME_CLOCKS + TRACE_CLOCKS

    @property
    def clocks_per_sample(self) -> int:
        """For a feature: a frame's clocks, shared among its beats."""
        return -(-self.latency_clocks // FEATURES) + FEATURE_CLOCKS

    @property
    def output_ratio(self) -> float:
        return 2 / (STATES * FEATURES)  # two words can overlap by half

    @property
    def burst_beats(self) -> int:
        return 2 * LONGEST // STATES + 1

    @property
    def burst_clocks(self) -> int:
        return self.latency_clocks + self.burst_beats * TRACE_CLOCKS


def packed_scales(offsets: np.ndarray, gains: np.ndarray) -> np.ndarray:
    return gains << SCALE_BITS | offsets % (1 << SCALE_BITS)


def scaled(features: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Features in eighths of a weight's step, times 2^GAIN_SHIFT. Integers stay so."""
    offsets = scales.astype(np.int8).astype(np.int64) << OFFSET_SHIFT
    return np.clip(features - offsets, FEATURE.low, FEATURE.high) * (scales >> SCALE_BITS)


def centres(weights: np.ndarray) -> np.ndarray:
    """What weights stand for, in eighths of their step."""
    return (2 * weights + 1) << SCALED_FRACTION - 1
