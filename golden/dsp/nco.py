"""The numerically controlled oscillator: config, tables, models and scenarios."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wavelock.golden.core import Block, Budget, Field, Model, Stimulus, setting
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.streams import PipelineConfig
from wavelock.golden.errors import WavelockError

WIDTH = 16
AMPLITUDE = 32767
GUARD_BITS = 2  # of a table value, when it is corrected before rounding
OFFSET_BITS = 8  # phase bits below the table address that the correction uses
CORRECTION_SHIFT = OFFSET_BITS + 1 + GUARD_BITS  # fraction bits of a corrected value


@dataclass(frozen=True)
class NcoConfig(PipelineConfig):
    phase_bits: int = setting(32, "bits in the phase and the frequency word", low=12, high=48)
    table_bits: int = setting(8, "log2 of the number of entries in each ROM", low=4, high=12)
    interpolate: bool = setting(
        True,
        "true: each table entry is corrected to first order in the phase; false: the table alone",
    )

    def validate(self) -> None:
        if self.phase_bits < self.lookup_bits:
            raise WavelockError(
                f"phase_bits must be at least {self.lookup_bits} for this table,"
                f" not {self.phase_bits}"
            )

    @property
    def inputs(self) -> tuple[Field, ...]:
        bits = self.phase_bits
        return (Field("frequency", bits, "phase step", fraction=bits, unit="cycles/sample"),)

    @property
    def outputs(self) -> tuple[Field, ...]:
        return (
            Field("cos", WIDTH, "cosine of the sum of all earlier steps", fraction=WIDTH - 1),
            Field("sin", WIDTH, "sine of the same phase", fraction=WIDTH - 1),
        )

    @property
    def lookup_bits(self) -> int:
        """Top bits of the phase that are looked up: octant, address and offset."""
        return 3 + self.table_bits + (OFFSET_BITS if self.interpolate else 0)

    @property
    def latency_clocks(self) -> int:
        return 6 if self.interpolate else 4

    @cached_property
    def table(self) -> np.ndarray:
        """The first octant, at the middle of each entry's span: a row of columns per entry.

        The columns are cosine and sine and, with `interpolate`, how far the cosine falls and
        the sine rises over the span. All are positive.
        """
        span = math.pi / 4 / (1 << self.table_bits)
        angle = (np.arange(1 << self.table_bits) + 0.5) * span
        columns = [np.cos(angle), np.sin(angle)]
        scale = AMPLITUDE
        if self.interpolate:
            columns += [span * np.sin(angle), span * np.cos(angle)]
            scale <<= GUARD_BITS
        return np.rint(scale * np.stack(columns, axis=1)).astype(np.int64)

    @property
    def column_bits(self) -> list[int]:
        return [int(column.max()).bit_length() for column in self.table.T]

    @property
    def rom_bits(self) -> int:
        return sum(self.column_bits) << self.table_bits


@kernel
def phasor(phase: int, lookup_bits: int, table: np.ndarray) -> tuple[int, int]:
    """Cosine and sine of `phase`, which has `lookup_bits` bits to the turn."""
    octant = (phase >> (lookup_bits - 3)) & 7
    # Odd octants run backwards through the table.
    position = (phase ^ -(octant & 1)) & ((1 << (lookup_bits - 3)) - 1)
    if table.shape[1] == 2:
        cos, sin = table[position, 0], table[position, 1]
    else:
        entry = position >> OFFSET_BITS
        offset = 2 * (position & ((1 << OFFSET_BITS) - 1)) + 1 - (1 << OFFSET_BITS)
        half = 1 << (CORRECTION_SHIFT - 1)
        cos = (table[entry, 0] << (OFFSET_BITS + 1)) - table[entry, 2] * offset + half
        sin = (table[entry, 1] << (OFFSET_BITS + 1)) + table[entry, 3] * offset + half
        cos, sin = min(cos >> CORRECTION_SHIFT, AMPLITUDE), sin >> CORRECTION_SHIFT
    swap = (cos ^ sin) & -(((octant + 1) >> 1) & 1)
    return (cos ^ swap) * (1 - (((octant + 2) >> 1) & 2)), (sin ^ swap) * (1 - ((octant >> 1) & 2))


@kernel
def _phasors(phases: np.ndarray, lookup_bits: int, table: np.ndarray) -> np.ndarray:
    out = np.empty((2, len(phases)), np.int64)
    for n in range(len(phases)):
        out[0, n], out[1, n] = phasor(phases[n], lookup_bits, table)
    return out


def whole_wave(config: NcoConfig) -> np.ndarray:
    """Cosine and sine, a row each, for every phase that the lookup tells apart."""
    return _phasors(np.arange(1 << config.lookup_bits), config.lookup_bits, config.table)


class FloatNco(Model):
    def __init__(self, config: NcoConfig) -> None:
        self._config = config
        self._phase = 0

    def _phases(self, block: Block) -> np.ndarray:
        # An int64 sum wraps at a multiple of a turn, so the phase stays exact.
        sums = np.cumsum(np.concatenate([[self._phase], block["frequency"]]))
        phases = sums & ((1 << self._config.phase_bits) - 1)
        self._phase = int(phases[-1])
        return phases[:-1]

    def process(self, block: Block) -> Block:
        angle = self._phases(block) * (2 * math.pi / (1 << self._config.phase_bits))
        return {"cos": AMPLITUDE * np.cos(angle), "sin": AMPLITUDE * np.sin(angle)}


class BitTrueNco(FloatNco):
    def process(self, block: Block) -> Block:
        config = self._config
        top = self._phases(block) >> (config.phase_bits - config.lookup_bits)
        cos, sin = _phasors(top, config.lookup_bits, config.table)
        return {"cos": cos, "sin": sin}


def scenario(config: NcoConfig, rng: np.random.Generator) -> Block:
    """Random steps, which visit the whole table."""
    (field,) = config.inputs
    return {"frequency": rng.integers(field.low, field.high + 1, 20_000)}


def stimuli(config: NcoConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    (field,) = config.inputs
    yield Stimulus("random steps", [{"frequency": scenario(config, rng)["frequency"][:2000]}])
    extremes = np.repeat([0, field.low, field.high, -1, 1], 20)
    yield Stimulus("extreme steps", [{"frequency": extremes}])
    octant = 1 << (config.phase_bits - 3)
    yield Stimulus("octant edges", [{"frequency": np.tile([-1, 1, octant], 16)}])


def budgets(config: NcoConfig) -> list[Budget]:
    """Rounding, plus the phase that the lookup ignores, plus what the correction leaves."""
    limit = 0.5 + AMPLITUDE * math.pi / (1 << config.lookup_bits)
    if config.interpolate:
        half_span = math.pi / 8 / (1 << config.table_bits)
        limit += 0.75 / (1 << GUARD_BITS) + AMPLITUDE * half_span**2 / 2
    return [Budget.in_steps("cos", limit), Budget.in_steps("sin", limit)]
