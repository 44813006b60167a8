"""The distance engine's settings, ports and registers."""

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from wavelock.golden.core import Config, Field, Register, setting
from wavelock.golden.errors import WavelockError

RECURRENT, LEAKY, SPIKING = 1, 2, 4
RULES = {
    "bank": 0,
    "som": 0,
    "rsom": RECURRENT,
    "lin": LEAKY,
    "ssom": SPIKING,
    "rssom": RECURRENT | SPIKING,
}
TIME_BITS = 8
TIME_STEPS = 1 << TIME_BITS  # a unit with this firing time has not fired

INTEGER_BITS = 4  # of a feature or a weight, with the sign
FEATURE_BITS, UNIT_BITS, MAP_BITS = 6, 10, 6  # of their numbers
MAX_WEIGHTS = 49_152
# A firing time is the distance, cut to this format, times the register `slope`.
COARSE_BITS, COARSE_FRACTION = 15, TIME_BITS - 1
SLOPE_FRACTION = 16
PIPELINE_CLOCKS = 12  # from the last weight's address to the next vector
WEIGHTS_ADDRESS = 8

REGISTERS = (
    Field("rule", 3, "sum of 1: recurrent, 2: leaky, 4: spiking; 0: plain", signed=False),
    Field("last_feature", FEATURE_BITS, "features in a vector, less one", signed=False),
    Field("last_unit", UNIT_BITS, "units in a map, less one", signed=False),
    Field("last_map", MAP_BITS, "maps, less one", signed=False),
    Field("slope", SLOPE_FRACTION + 1, "1 / features, rounded up", False, SLOPE_FRACTION),
)


def memory_needs(map: str, features: int, units: int, maps: int) -> dict[str, Any]:
    """The least size of each memory, by the name of its setting."""
    rule, weights = RULES[map], maps * units * features
    return {
        "max_weights": max(weights, 2),
        "max_states": weights if rule & RECURRENT else 0,
        "max_activities": maps * units if rule & LEAKY else 0,
        "max_maps": maps,
    }


@dataclass(frozen=True)
class WordsConfig(Config):
    map: str = setting(
        "bank",
        "the kind of self-organising map; bank has a plain one for each word, and the others are"
        " single maps: plain (som), recurrent (rsom), leaky (lin), spiking (ssom), or recurrent"
        " and spiking (rssom)",
        choices=tuple(RULES),
        runtime=True,
    )
    features: int = setting(
        27, "values in each feature vector", low=1, high=1 << FEATURE_BITS, runtime=True
    )
    units: int = setting(
        25, "reference vectors (units) in each map", low=1, high=1 << UNIT_BITS, runtime=True
    )
    maps: int = setting(
        10,
        "number of maps, each of which finds its own nearest unit",
        low=1,
        high=1 << MAP_BITS,
        runtime=True,
    )
    width: int = setting(16, "bits of a feature or a weight", low=8, high=16)
    max_weights: int = setting(
        8192, "the most weights that the core has memory for", low=2, high=MAX_WEIGHTS
    )
    max_states: int = setting(
        3072,
        "words of memory for the recurrent maps rsom and rssom, which need one for each weight",
        low=0,
        high=MAX_WEIGHTS,
    )
    max_activities: int = setting(
        256,
        "words of memory for the leaky map lin, which needs one for each unit",
        low=0,
        high=1 << UNIT_BITS,
    )
    max_maps: int = setting(
        16, "the most maps that the core has memory for", low=1, high=1 << MAP_BITS
    )
    # By map, unit and feature. Without them the memory starts with a test pattern.
    weights: tuple[float, ...] = field(default=(), repr=False)

    def validate(self) -> None:
        for name, need in memory_needs(self.map, self.features, self.units, self.maps).items():
            if getattr(self, name) < need:
                raise WavelockError(
                    f"{self.map} with maps={self.maps}, units={self.units} and"
                    f" features={self.features} needs {name}={need}, not {getattr(self, name)}"
                )
        if self.weights and (
            len(self.weights) != self.weight_count or not np.isfinite(self.weights).all()
        ):
            raise WavelockError(f"weights must be {self.weight_count} finite numbers")

    def hardware(self) -> Self:
        return (
            dataclasses.replace(self, weights=()).hardware() if self.weights else super().hardware()
        )

    def trimmed(self) -> Self:
        """The same maps, in memories no larger than they need."""
        needs = memory_needs(self.map, self.features, self.units, self.maps)
        return dataclasses.replace(self, **needs)

    @property
    def weight_count(self) -> int:
        return self.maps * self.units * self.features

    @property
    def fraction(self) -> int:
        return self.width - INTEGER_BITS

    @property
    def distance_fraction(self) -> int:
        """A difference has one more fraction bit than a feature, which halving fills."""
        return 2 * (self.fraction + 1)

    @property
    def distance_bits(self) -> int:
        return 2 * (self.width + 1) + FEATURE_BITS

    @property
    def cost_bits(self) -> int:
        """Enough for 16 vectors of any size. Beyond that, a cost saturates."""
        return self.distance_bits + 4

    def in_steps(self, values: np.ndarray) -> np.ndarray:
        """Features or weights in units of their last bit: saturated, but not rounded."""
        value = self.inputs[0]
        return np.clip(values / value.step, value.low, value.high)

    @cached_property
    def memory(self) -> np.ndarray:
        """What the weight memory starts with, `in_steps`."""
        if self.weights:
            values = np.pad(self.weights, (0, self.max_weights - self.weight_count))
        else:
            values = (np.arange(self.max_weights) + 3) ** 3 * 40_503 % 65_521 / 16_381 - 2
        return self.in_steps(values)

    @property
    def inputs(self) -> tuple[Field, ...]:
        return (
            Field("value", self.width, "one feature of a vector", fraction=self.fraction),
            Field("first", 1, "1: a word begins with this feature", signed=False),
        )

    @property
    def outputs(self) -> tuple[Field, ...]:
        fraction = self.distance_fraction
        return (
            Field("winner", UNIT_BITS, "the nearest unit of this map", signed=False),
            Field(
                "distance",
                self.distance_bits,
                "its squared distance; if spiking, its firing time as a whole number",
                False,
                fraction,
            ),
            Field(
                "cost", self.cost_bits, "this map's distances in the word so far", False, fraction
            ),
            Field("best", MAP_BITS, "the map with the lowest cost, up to this one", signed=False),
            Field("last", 1, "1: the vector's last map", signed=False),
        )

    @cached_property
    def registers(self) -> tuple[Register, ...]:
        slope = -(-(1 << SLOPE_FRACTION) // self.features)
        values = RULES[self.map], self.features - 1, self.units - 1, self.maps - 1, slope
        weight = Field("weights", self.width, "by map, unit and feature", fraction=self.fraction)
        return (
            *(Register(REGISTERS[n], n, (value,)) for n, value in enumerate(values)),
            Register(weight, WEIGHTS_ADDRESS, tuple(np.rint(self.memory).astype(int).tolist())),
        )

    @property
    def clocks_per_sample(self) -> int:
        """For a vector: its features in, then a clock for each weight."""
        return self.features + self.weight_count + PIPELINE_CLOCKS

    @property
    def latency_clocks(self) -> int:
        """For one map that fills the memory."""
        return self.max_weights + PIPELINE_CLOCKS + 2
