"""Angle and magnitude of a complex integer, from the logarithms of its parts.

The angle is atan(2 ** (log2 y - log2 x)), and the magnitude 2 ** (log2 of the larger part, plus a
term of the same difference).

It works alike at every level, and in gateware it takes a quarter of the logic of a CORDIC.
Inputs and the angle stand for the integer plus a half, so that a reflection is an inversion of
bits and no input is zero.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wavelock.golden.core import Block, Budget, Field, Model, Stimulus, setting
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.log2 import log2, log_table
from wavelock.golden.dsp.streams import PipelineConfig, iq_fields, rails_and_noise

ANGLE_BITS = 13  # to the turn
MANTISSA_BITS = 9  # address of the logarithm table, and fraction bits of a logarithm
LEVEL_FRACTION = 4  # fraction bits of the level, in octaves
ANGLE_CLOCKS, MAGNITUDE_CLOCKS = 8, 13

# The arctangent table has two halves: fine steps for ratios of up to 4 octaves, where the angle
# moves quickly, and coarse steps for up to 16.
HALF_BITS = 10
FINE_SHIFT, COARSE_SHIFT = 1, 3

HYPOT_SHIFT = 2  # low bits of the ratio that the magnitude ignores
EXP_BITS = 12  # fraction bits of the antilogarithm table

# RMS error in turns. Two mantissas, two logarithms, the ratio and the angle are rounded, and
# each rounding is worth about one step of the angle.
ANGLE_ERROR = math.sqrt(6 / 12) / (1 << ANGLE_BITS)


def _atan_table() -> np.ndarray:
    index = np.arange(1 << HALF_BITS)
    middles = [(index << shift) + (1 << shift) / 2 for shift in (FINE_SHIFT, COARSE_SHIFT)]
    turns = np.arctan(2 ** -(np.concatenate(middles) / (1 << MANTISSA_BITS))) / (2 * math.pi)
    return np.floor(turns * (1 << ANGLE_BITS)).astype(np.int64)


LOG_TABLE = log_table(MANTISSA_BITS, MANTISSA_BITS, np.floor)
ATAN_TABLE = _atan_table()
_OCTAVE = 1 << MANTISSA_BITS
_RATIOS = 2 ** -((np.arange(1 << HALF_BITS) + 0.5) * (1 << HYPOT_SHIFT) / _OCTAVE)
HYPOT_TABLE = np.rint(_OCTAVE * np.log2(np.hypot(1, _RATIOS))).astype(np.int64)
EXP_TABLE = np.rint(2 ** (EXP_BITS + (np.arange(_OCTAVE) + 0.5) / _OCTAVE)).astype(np.int64)


@dataclass(frozen=True)
class PolarConfig(PipelineConfig):
    width: int = setting(16, "bits in I and in Q", low=10, high=32)

    @property
    def inputs(self) -> tuple[Field, ...]:
        return iq_fields(self.width)

    @property
    def outputs(self) -> tuple[Field, ...]:
        return (
            Field("angle", ANGLE_BITS, "from +I toward +Q", fraction=ANGLE_BITS, unit="turns"),
            Field("magnitude", self.width, "sqrt(I^2 + Q^2)", False, self.width - 1),
        )

    @property
    def latency_clocks(self) -> int:
        return MAGNITUDE_CLOCKS


@kernel
def _log2(value: int) -> int:
    """log2 of |2 value + 1|, with MANTISSA_BITS fraction bits."""
    return log2(2 * (value ^ (value >> 63)) + 1, LOG_TABLE, MANTISSA_BITS, MANTISSA_BITS)


@kernel
def polar(x: int, y: int) -> tuple[int, int]:
    """The signed angle of x + jy, and its level: log2 of twice its larger part."""
    log_x, log_y = _log2(x), _log2(y)
    difference = log_x - log_y
    steep = difference >> 63
    ratio = difference ^ steep
    half = 1 << HALF_BITS
    if ratio < half << FINE_SHIFT:
        angle = ATAN_TABLE[ratio >> FINE_SHIFT]
    else:
        angle = ATAN_TABLE[half + min(ratio >> COARSE_SHIFT, half - 1)]
    angle ^= steep & ((1 << (ANGLE_BITS - 2)) - 1)
    angle ^= (x >> 63) & ((1 << (ANGLE_BITS - 1)) - 1)
    return angle ^ (y >> 63), max(log_x, log_y) >> (MANTISSA_BITS - LEVEL_FRACTION)


@kernel
def magnitude(x: int, y: int) -> int:
    """|x + jy|, rounded down."""
    log_x, log_y = _log2(x), _log2(y)
    ratio = (log_x - log_y) ^ ((log_x - log_y) >> 63)
    log = max(log_x, log_y) + HYPOT_TABLE[min(ratio >> HYPOT_SHIFT, len(HYPOT_TABLE) - 1)]
    return EXP_TABLE[log & (_OCTAVE - 1)] << (log >> MANTISSA_BITS) >> (EXP_BITS + 1)


@kernel
def _converted(i: np.ndarray, q: np.ndarray) -> np.ndarray:
    out = np.empty((2, len(i)), np.int64)
    for n in range(len(i)):
        out[0, n], out[1, n] = polar(i[n], q[n])[0], magnitude(i[n], q[n])
    return out


class FloatPolar(Model):
    def __init__(self, config: PolarConfig) -> None:
        pass

    def process(self, block: Block) -> Block:
        turns = np.arctan2(block["q"], block["i"]) / (2 * math.pi)
        return {"angle": turns * 2**ANGLE_BITS, "magnitude": np.hypot(block["i"], block["q"])}


class BitTruePolar(FloatPolar):
    def process(self, block: Block) -> Block:
        angle, size = _converted(block["i"], block["q"])
        return {"angle": angle, "magnitude": size}


def scenario(config: PolarConfig, rng: np.random.Generator) -> Block:
    return rails_and_noise(config.inputs, rng, 20_000)


def stimuli(config: PolarConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    yield Stimulus("rails and noise", [rails_and_noise(config.inputs, rng, 3000)])


def budgets(config: PolarConfig) -> list[Budget]:
    """Both count what lies beyond the effect of the half step that the inputs stand for."""
    turn, half_step = 1 << ANGLE_BITS, math.sqrt(0.5)

    def angle(ours: Block, ideal: Block) -> np.ndarray:
        counts = ideal["magnitude"] >= 1  # zero has no angle
        error = ((ours["angle"] - ideal["angle"] + turn / 2) % turn - turn / 2)[counts]
        allowed = np.arcsin(half_step / ideal["magnitude"][counts]) * turn / (2 * math.pi)
        return np.maximum(abs(error) - allowed, 0)

    def size(ours: Block, ideal: Block) -> np.ndarray:
        beyond = abs(ours["magnitude"] - ideal["magnitude"]) - half_step - 1  # it is rounded down
        return np.maximum(beyond, 0) / np.maximum(ideal["magnitude"], 1)

    # In steps of a logarithm, each is off by half a step of its mantissa and half of its own.
    log_error, log_step = 0.5 / math.log(2) + 0.5, math.log(2) / _OCTAVE
    ratio_error = 2 * log_error + 1.5
    angle_limit = 1 + ratio_error * log_step / 2 * turn / (2 * math.pi)
    size_limit = (log_error + 0.5 + (1 << HYPOT_SHIFT) / 4) * log_step + 2.0 ** -(EXP_BITS + 1)
    return [
        Budget("angle", "LSB", angle_limit, angle, "max"),
        Budget("magnitude", "share", size_limit, size, "max"),
    ]
