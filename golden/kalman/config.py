"""The tracker's settings, ports and registers.

Lengths are in a unit of the user's choice, near the noise of a fix. Times are in a unit near
the usual step between fixes.
"""

from dataclasses import dataclass

from wavelock.golden.core import Config, Field, Model, Register, setting
from wavelock.golden.dsp.word import Word

MODES = ("soft", "restart", "plain", "still")
SOFT, RESTART, PLAIN, STILL = range(4)
EMPTY, ONE_FIX, RUNNING, SKIPPED = range(4)  # what a track has seen

POSITION_FRACTION = 8
VELOCITY_FRACTION = 16
STEP_BITS, STEP_FRACTION = 24, 16
WHOLE_BITS = 20  # of the word that all arithmetic uses, with its sign

FADING = 0.75  # of the summed innovations, per fix
LOST = 8192.0  # a predicted variance, over the fix's, from which the track starts again
SHORTEST_START = 1 / 64  # two fixes closer in time give no velocity
LONGEST_GATED = 2.5  # after a longer step, a far fix is more likely right than the prediction

REGISTERS = (
    Field("mode", 2, "0 soft, 1 restart, 2 plain, 3 still", signed=False),
    Field("precision", 32, "1 / sigma", signed=False, fraction=22),
    Field("agility", 32, "accel / sigma", signed=False, fraction=24),
    Field("threshold", 14, "d2 above which restart mode flags", signed=False, fraction=8),
    Field("soft_threshold", 14, "level above which soft mode flags", signed=False, fraction=8),
    Field("gate", 14, "d2 above which soft mode skips; 0: never", signed=False, fraction=8),
    Field("kick", 20, "velocity variance that a soft flag adds", signed=False, fraction=16),
)
MAX_AGILITY = 255.0


@dataclass(frozen=True)
class KalmanConfig(Config):
    mode: str = setting(
        "soft",
        "what the filter does at a manoeuvre; soft raises its velocity's variance, restart starts"
        " again, plain does nothing, and still assumes a target that never moves",
        choices=MODES,
        runtime=True,
    )
    sigma: float = setting(
        1.0,
        "standard deviation of a fix (a measured position) on each axis, in length units",
        low=1 / 512,
        high=64,
        runtime=True,
    )
    agility: float = setting(
        0.001,
        "the target's random acceleration, in sigmas per time unit squared",
        low=0,
        high=MAX_AGILITY,
        runtime=True,
    )
    threshold: float = setting(
        10.0,
        "mode restart: a manoeuvre is flagged when a fix's squared distance from the prediction,"
        " over its expected variance, exceeds this",
        low=1,
        high=63,
        runtime=True,
    )
    soft_threshold: float = setting(
        12.0,
        "mode soft: a manoeuvre is flagged when the square of a fading sum of prediction errors,"
        " over its expected variance, exceeds this",
        low=1,
        high=63,
        runtime=True,
    )
    gate: float = setting(
        25.0,
        "mode soft: a lone fix is skipped when its squared distance from the prediction, over its"
        " expected variance, exceeds this; 0 skips none",
        low=0,
        high=63,
        runtime=True,
    )
    kick: float = setting(
        0.25,
        "mode soft: what a manoeuvre adds to the velocity's variance, in units of sigma squared",
        low=0,
        high=15,
        runtime=True,
    )
    track_bits: int = setting(6, "log2 of the number of tracks", low=1, high=12)
    position_bits: int = setting(24, "bits in a position", low=16, high=24)
    fraction_bits: int = setting(28, "fraction bits of the state and covariance", low=16, high=32)

    @property
    def word(self) -> Word:
        return Word(WHOLE_BITS + self.fraction_bits, self.fraction_bits)

    @property
    def period(self) -> float:
        """Length units after which a position wraps."""
        return 2.0 ** (self.position_bits - POSITION_FRACTION)

    @property
    def velocity_bits(self) -> int:
        return self.position_bits - POSITION_FRACTION + VELOCITY_FRACTION

    def _track(self) -> Field:
        return Field("track", self.track_bits, "track number", signed=False)

    def _positions(self, doc: str) -> list[Field]:
        bits, doc = self.position_bits, f"{doc}; wraps"
        return [Field(name, bits, doc, True, POSITION_FRACTION, "length units") for name in "xy"]

    beat_for_beat = True

    @property
    def inputs(self) -> tuple[Field, ...]:
        return (
            *self._positions("the fix"),
            Field(
                "step", STEP_BITS, "since this track's last fix", False, STEP_FRACTION, "time units"
            ),
            self._track(),
            Field("first", 1, "forget this track's past", signed=False),
        )

    @property
    def outputs(self) -> tuple[Field, ...]:
        bits, unit = self.velocity_bits, "length units per time unit"
        return (
            *self._positions("estimated position"),
            *(
                Field(n, bits, "velocity; saturates", True, VELOCITY_FRACTION, unit)
                for n in ("vx", "vy")
            ),
            self._track(),
            Field("manoeuvre", 1, "the detector fired at this fix", signed=False),
            Field("skipped", 1, "the gate left this fix out", signed=False),
        )

    @property
    def registers(self) -> tuple[Register, ...]:
        values = self.values() | {"mode": MODES.index(self.mode), "precision": 1 / self.sigma}
        return tuple(
            Register(field, address, (round(values[field.name] / field.step),))
            for address, field in enumerate(REGISTERS)
        )

    @property
    def clocks_per_sample(self) -> int:
        """The longest path through the gateware's program."""
        return 233 + 28 * self.word.multiply_clocks + 2 * self.word.divide_clocks

    @property
    def latency_clocks(self) -> int:
        """After a reset, the core first spends a clock on each track."""
        return max(self.clocks_per_sample, (1 << self.track_bits) + 8)


class KalmanModel(Model):
    """The registers, which both models have."""

    def __init__(self, config: KalmanConfig) -> None:
        self._config = config
        self._registers = [register.initial[0] for register in config.registers]

    def write(self, address: int, value: int) -> None:
        if address < len(REGISTERS):
            self._registers[address] = int(value) & REGISTERS[address].high
