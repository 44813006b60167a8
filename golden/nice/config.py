"""The voter's settings, ports and registers. Lengths are in a unit of the user's choice."""

import math
from dataclasses import dataclass

from wavelock.golden.core import Config, Field, Model, Register, setting
from wavelock.golden.dsp.nco import NcoConfig

POSITION_BITS, STEP_BITS, COUNT_BITS = 17, 15, 8
BEARING_BITS = 16
SIGMA_FRACTION, WEIGHT_FRACTION = 18, 15
NORMAL_FRACTION = 15  # of a bearing's sine and cosine
DISTANCE_FRACTION = 4  # kept of a distance when it is divided
RATIO_BITS, RATIO_FRACTION = 8, 6  # of u, the miss in sigmas
WORST = 15  # the cap on a graded cost

NEW_FRAME, AND, OR = range(3)

PHASOR = NcoConfig(phase_bits=19)
COSTS = tuple(
    min(WORST, round(2 * ((n + 0.5) / 2**RATIO_FRACTION) ** 2)) for n in range(1 << RATIO_BITS)
)

REGISTERS = (
    Field("graded", 1, "1: a frame costs 0 to 15; 0: it costs 1 where it is dark", signed=False),
    Field("edge", RATIO_BITS, "u from which a boolean frame is dark", False, RATIO_FRACTION),
)


def lit_edge(likelihood: float) -> float:
    """The miss, in sigmas, at which the likelihood has fallen to this share of its peak."""
    return math.sqrt(-2 * math.log(likelihood))


@dataclass(frozen=True)
class NiceConfig(Config):
    graded: bool = setting(
        True,
        "true: a path's miss of a bearing costs 0 to 15; false: it costs 0 or 1, as published",
        runtime=True,
    )
    likelihood: float = setting(
        0.5,
        "if graded is false: the least likelihood, as a share of its peak, at which a path fits a"
        " bearing",
        low=0.001,
        high=0.99,
        runtime=True,
    )
    lanes: int = setting(4, "candidate paths that the core scores in parallel", low=1, high=32)
    record_bits: int = setting(
        9, "log2 of the number of bearings that the core holds", low=4, high=11
    )

    @property
    def records(self) -> int:
        return 1 << self.record_bits

    @property
    def score_bits(self) -> int:
        return WORST.bit_length() + self.record_bits

    @property
    def inputs(self) -> tuple[Field, ...]:
        def point(prefix: str, bits: int, doc: str) -> list[Field]:
            return [
                Field(prefix + n, bits, f"{doc}, {way}")
                for n, way in (("x", "east"), ("y", "north"))
            ]

        return (
            *point("", POSITION_BITS, "bearing: the sensor's place; row: its first path's start"),
            Field("bearing", BEARING_BITS, "bearing: from north", False, BEARING_BITS, "turns"),
            Field("sigma", 16, "bearing: its deviation", False, SIGMA_FRACTION, "rad"),
            Field(
                "weight", 16, "bearing: the start's share of a path then", False, WEIGHT_FRACTION
            ),
            Field("fuse", 2, "bearing: 0 opens a frame; 1 ANDs and 2 ORs into the open one", False),
            Field("first", 1, "bearing: forget all earlier ones", signed=False),
            Field("row", 1, "1: a row of paths to score; 0: a bearing to hold", signed=False),
            *point("end_", POSITION_BITS, "row: where all its paths end"),
            *point("step_", STEP_BITS, "row: from one path's start to the next"),
            Field("count", COUNT_BITS, "row: paths in it", signed=False),
        )

    @property
    def outputs(self) -> tuple[Field, ...]:
        return (
            Field(
                "score", self.score_bits, "the row's lowest cost; all ones if it is empty", False
            ),
            Field("ties", COUNT_BITS, "paths with that cost", signed=False),
            Field("index_sum", 2 * COUNT_BITS - 1, "sum of their numbers, from 0", signed=False),
        )

    @property
    def registers(self) -> tuple[Register, ...]:
        values = int(self.graded), round(lit_edge(self.likelihood) * 2**RATIO_FRACTION)
        return tuple(Register(REGISTERS[n], n, (value,)) for n, value in enumerate(values))

    def row_clocks(self, paths: int, records: int) -> int:
        """Clocks from one row to the next."""
        return 1 + max(1, -(-paths // self.lanes)) * (max(records, self.lanes) + 1)

    @property
    def clocks_per_sample(self) -> int:
        """For a row of 13 paths against 64 bearings, as in a fan."""
        return self.row_clocks(13, min(64, self.records))

    @property
    def latency_clocks(self) -> int:
        """For the longest row against a full memory."""
        return self.row_clocks((1 << COUNT_BITS) - 1, self.records) + self.lanes + 24


class NiceModel(Model):
    """The registers, which both models have."""

    def __init__(self, config: NiceConfig) -> None:
        self._config = config
        self._registers = [register.initial[0] for register in config.registers]

    def write(self, address: int, value: int) -> None:
        if address < len(REGISTERS):
            self._registers[address] = int(value) & REGISTERS[address].high
