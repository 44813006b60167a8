"""The tracker's settings, ports and registers."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from wavelock.golden.core import Config, Field, Model, Register, setting
from wavelock.golden.dsp.log2 import log_table
from wavelock.golden.dsp.word import Word
from wavelock.golden.errors import WavelockError

READING, NEIGHBOUR, START = range(3)  # the kinds of input beat

WORD = Word(48, 26)
STATE = ("x", "y", "vx", "vy", "excess")
STATE_BITS, STATE_FRACTION = 28, 19
POINT_BITS, POINT_FRACTION = 16, 7  # where the gradient is taken: what a gateway broadcasts
ERROR_FRACTION, GRADIENT_FRACTION = 16, 10  # what a node sends back
EDGE_M = 2.0 ** (STATE_BITS - STATE_FRACTION - 1)
NEAREST_M = 0.5

SQUARE_BITS, SQUARE_FRACTION = 33, 14  # of the squared range
TABLE_BITS, LOG_FRACTION = 8, 12
LOG_TABLE = log_table(TABLE_BITS, LOG_FRACTION)

LEVEL = Field("level", 18, "reading: the level, less the microphone's gain", True, 8, "dB")
TIME = Field("time", 20, "reading: the time of flight", True, 15, "s")
WEIGHT = Field("weight", 16, "of a reading's gradient, or a neighbour's pull", False, 15)
REGISTERS = (
    Field("mu", 26, "the step", signed=False, fraction=26),
    Field("beta", 16, "share of a step that the velocity takes", signed=False, fraction=16),
    Field("learn", 16, "share of the mean error that the level takes", signed=False, fraction=16),
    Field("source", 18, "assumed level at 1 m", fraction=8, unit="dB"),
    Field("slope", 21, "5 alpha log10(2)", signed=False, fraction=16, unit="dB"),
    Field("level_weight", 20, "alpha (1 - eta)", signed=False, fraction=16),
    Field("time_weight", 28, "nu eta", signed=False, fraction=16),
    Field("range_weight", 26, "nu eta / speed", signed=False, fraction=20),
)

_STATE_DOCS = (
    ("position", "m"),
    ("position", "m"),
    ("velocity", "m per step"),
    ("velocity", "m per step"),
    ("learnt level above the assumed one", "dB"),
)
STATE_FIELDS = tuple(
    Field(name, STATE_BITS, f"{doc}; saturates", True, STATE_FRACTION, unit)
    for name, (doc, unit) in zip(STATE, _STATE_DOCS, strict=True)
)


class Gains(NamedTuple):
    """The values of REGISTERS: as they are meant, or in units of their last bits."""

    mu: float
    beta: float
    learn: float
    source: float
    slope: float
    level_weight: float
    time_weight: float
    range_weight: float


@dataclass(frozen=True)
class SensornetConfig(Config):
    mu: float = setting(
        0.0005,
        "step size of the LMS update; a larger one follows sooner, with more noise",
        low=1e-7,
        high=0.99,
        runtime=True,
    )
    beta: float = setting(
        1 / 64,
        "share of each correction of the position that is added to the velocity; 0 tracks no"
        " velocity",
        low=0,
        high=0.99,
        runtime=True,
    )
    learn: float = setting(
        0.0,
        "share of the mean level error that corrects the source's level in each step; 0 keeps it"
        " fixed",
        low=0,
        high=0.99,
        runtime=True,
    )
    eta: float = setting(
        0.0,
        "weight of times of flight against levels, from 0 (levels only) to 1 (times only)",
        low=0,
        high=1,
        runtime=True,
    )
    level_db: float = setting(
        60.0, "the source's assumed level at 1 m, in dB", low=-400, high=400, runtime=True
    )
    alpha: float = setting(
        2.0,
        "path-loss exponent: power falls as the distance to this power, which is 2 in free space",
        low=0.01,
        high=15,
        runtime=True,
    )
    nu: float = setting(
        340.0,
        "factor on the errors in time of flight, which makes them comparable with those in level",
        low=0,
        high=2000,
        runtime=True,
    )
    speed_m_s: float = setting(340.0, "speed of sound, in m/s", low=1, high=20000, runtime=True)
    tracker_bits: int = setting(1, "log2 of the number of trackers", low=1, high=10)

    def validate(self) -> None:
        if self.gains.range_weight >= 63:
            raise WavelockError("nu times eta must be less than 63 times the speed of sound")

    @property
    def gains(self) -> Gains:
        timing = self.nu * self.eta
        return Gains(
            self.mu,
            self.beta,
            self.learn,
            self.level_db,
            5 * self.alpha * math.log10(2),
            self.alpha * (1 - self.eta),
            timing,
            timing / self.speed_m_s,
        )

    def _tracker(self) -> Field:
        return Field("tracker", self.tracker_bits, "whose state is meant", signed=False)

    @property
    def inputs(self) -> tuple[Field, ...]:
        return (
            *STATE_FIELDS,
            LEVEL,
            TIME,
            WEIGHT,
            Field("kind", 2, "0 a reading made at x, y; 1 a neighbour's state; 2 start", False),
            Field("heard", 1, "reading: it has a level", signed=False),
            Field("timed", 1, "reading: it has a time", signed=False),
            Field("last", 1, "give the state; after a reading, step first", signed=False),
            self._tracker(),
        )

    @property
    def outputs(self) -> tuple[Field, ...]:
        return (*STATE_FIELDS, self._tracker())

    @property
    def registers(self) -> tuple[Register, ...]:
        return tuple(
            Register(field, address, (round(value / field.step),))
            for address, (field, value) in enumerate(zip(REGISTERS, self.gains, strict=True))
        )

    @property
    def clocks_per_sample(self) -> int:
        """The longest path through the gateware's program: a step's last reading."""
        return 321

    @property
    def latency_clocks(self) -> int:
        """After a reset, the core first spends a clock on each tracker."""
        return max(self.clocks_per_sample, (1 << self.tracker_bits) + 8)


class SensornetModel(Model):
    """The registers, which both models have."""

    def __init__(self, config: SensornetConfig) -> None:
        self._names = [field.name for field in config.inputs]
        self._registers = [register.initial[0] for register in config.registers]

    def write(self, address: int, value: int) -> None:
        if address < len(REGISTERS):
            field = REGISTERS[address]
            self._registers[address] = (int(value) - field.low) % (1 << field.width) + field.low
