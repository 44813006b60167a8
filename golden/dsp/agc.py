"""Automatic gain control: a loop that holds the output's mean power, on a logarithmic gain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wavelock.golden.core import LAST, Block, Budget, Field, Register, Stimulus, Write, setting
from wavelock.golden.dsp.fixed import kernel, saturate
from wavelock.golden.dsp.streams import (
    PipelineConfig,
    RegisterModel,
    iq_block,
    iq_fields,
    with_last,
)
from wavelock.golden.errors import WavelockError

WIDTH = 16
# The loop's state is an exponent and a mantissa side by side, which is nearly a logarithm.
EXPONENT_BITS, MANTISSA_BITS = 4, 8
UNITY = 4  # the exponent of a gain of 1
GAIN_FRACTION = MANTISSA_BITS + UNITY
DETECTOR_BITS = 5  # of a part's size, which the power detector squares
POWER_FRACTION = 2 * DETECTOR_BITS
ERROR_SHIFT = 6  # at the default level, silence gives an error of 2^6
LOOP_DELAY = 13  # samples
LEVEL, CEILING, HOLD = range(3)

# The mean square over each step of the detector, rounded.
SQUARES = np.array([n * (n + 1) for n in range(1 << DETECTOR_BITS)])
_OCTAVE_DB = 20 * math.log10(2)


@dataclass(frozen=True)
class AgcConfig(PipelineConfig):
    level_dbfs: float = setting(
        -12.0, "RMS magnitude at which the output is held, in dBFS", low=-18, high=-6, runtime=True
    )
    max_gain_db: float = setting(
        66.0, "the highest gain, in dB; it is set in steps of 6 dB", low=0, high=66, runtime=True
    )
    hold: bool = setting(False, "the gain is frozen", runtime=True)
    response: int = setting(
        256, "samples in which silence doubles the gain: a power of two", low=64, high=1 << 24
    )
    pass_gain: bool = setting(False, "each result of a chain carries the gain that its sample got")

    def validate(self) -> None:
        if self.response & (self.response - 1):
            raise WavelockError(f"response must be a power of two, not {self.response}")

    @property
    def inputs(self) -> tuple[Field, ...]:
        return *iq_fields(WIDTH), LAST

    @property
    def outputs(self) -> tuple[Field, ...]:
        bits = MANTISSA_BITS + (1 << EXPONENT_BITS)
        gain = Field("gain", bits, "what this sample was multiplied by", False, GAIN_FRACTION)
        return *iq_fields(WIDTH, "the input times `gain`; saturates"), gain, LAST

    @property
    def passed_on(self) -> tuple[Field, ...]:
        return tuple(field for field in self.outputs if self.pass_gain and field.name == "gain")

    @property
    def registers(self) -> tuple[Register, ...]:
        level = round(10 ** (self.level_dbfs / 10) * 2**POWER_FRACTION)
        ceiling = UNITY + round(self.max_gain_db / _OCTAVE_DB)
        fields = (
            Field(
                "level", POWER_FRACTION - 1, "the output's mean I^2 + Q^2", False, POWER_FRACTION
            ),
            Field("ceiling", EXPONENT_BITS, f"the gain stops at 2^(n - {UNITY})", signed=False),
            Field("hold", 1, "1 keeps the gain as it is", signed=False),
        )
        values = enumerate(zip(fields, (level, ceiling, int(self.hold)), strict=True))
        return tuple(Register(field, address, (value,)) for address, (field, value) in values)

    @property
    def state_fraction(self) -> int:
        """Fraction bits of the loop's state, which is in octaves."""
        return ERROR_SHIFT + self.response.bit_length() - 1

    @property
    def latency_clocks(self) -> int:
        return 6


@kernel
def _moves(exponent: int, error: float, registers: np.ndarray) -> bool:
    return not registers[HOLD] and (exponent > 0 if error < 0 else exponent < registers[CEILING])


@kernel
def _bittrue(x: np.ndarray, states: np.ndarray, fraction: int, registers: np.ndarray) -> np.ndarray:
    """`states` begins with the last LOOP_DELAY states, and has room for one for each sample."""
    gains = np.empty(x.shape[1], np.int64)
    for n in range(x.shape[1]):
        mantissa = (states[n] >> (fraction - MANTISSA_BITS)) & ((1 << MANTISSA_BITS) - 1)
        gains[n] = (mantissa | 1 << MANTISSA_BITS) << (states[n] >> fraction)
        error = registers[LEVEL]
        for part in range(2):
            halves = x[part, n] * gains[n] >> (GAIN_FRACTION - 1)
            y = x[part, n] = saturate((halves + 1) >> 1, WIDTH)
            error -= SQUARES[(y ^ (y >> 63)) >> (WIDTH - 1 - DETECTOR_BITS)]
        state = states[n + LOOP_DELAY - 1]
        states[n + LOOP_DELAY] = state + error * _moves(state >> fraction, error, registers)
    return gains


@kernel
def _floating(
    x: np.ndarray, states: np.ndarray, fraction: int, registers: np.ndarray
) -> np.ndarray:
    gains, full = np.empty(x.shape[1]), 2.0 ** (WIDTH - 1)
    for n in range(x.shape[1]):
        gains[n] = 2 ** (states[n] / 2**fraction + MANTISSA_BITS)
        error = float(registers[LEVEL])
        for part in range(2):
            x[part, n] = min(max(x[part, n] * gains[n] / 2**GAIN_FRACTION, -full), full - 1)
            error -= (x[part, n] / full) ** 2 * 2**POWER_FRACTION
        state = states[n + LOOP_DELAY - 1]
        states[n + LOOP_DELAY] = state + error * _moves(int(state) >> fraction, error, registers)
    return gains


class BitTrueAgc(RegisterModel):
    number: type = np.int64

    def __init__(self, config: AgcConfig) -> None:
        super().__init__(config)
        self._fraction = config.state_fraction
        self._states: np.ndarray = np.full(LOOP_DELAY, UNITY << self._fraction, self.number)

    def process(self, block: Block) -> Block:
        x: np.ndarray = np.array([block["i"], block["q"]], self.number)
        states = np.pad(self._states, (0, x.shape[1]))
        loop = _bittrue if self.number is np.int64 else _floating
        gains = loop(x, states, self._fraction, self.registers)
        self._states = states[-LOOP_DELAY:]
        return {"i": x[0], "q": x[1], "gain": gains, "last": block["last"]}


class FloatAgc(BitTrueAgc):
    number = np.float64


def _fading(rng: np.random.Generator, levels_db: np.ndarray) -> np.ndarray:
    """A tone with noise 20 dB under it."""
    size = len(levels_db)
    noise = (rng.standard_normal(size) + 1j * rng.standard_normal(size)) * 0.07
    return 10 ** (levels_db / 20) * (np.exp(1j * rng.uniform(-1, 1) * np.arange(size)) + noise)


def scenario(config: AgcConfig, rng: np.random.Generator) -> Block:
    """A tone that fades from -3 to -63 dBFS, and comes back."""
    size = 100 * min(config.response, 4096)
    return with_last(iq_block(_fading(rng, -63 + abs(np.linspace(-60, 60, size)))))


def stimuli(config: AgcConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    unit = min(config.response, 256)

    def steps(*levels_db: float) -> Block:
        return with_last(iq_block(_fading(rng, np.repeat(levels_db, unit))), bool(rng.integers(2)))

    yield Stimulus("silence, then the rails", [steps(*[-200] * 4, *[-75] * 8, 10, 10, -30)])
    writes = Write(LEVEL, 3), Write(CEILING, UNITY + 1), Write(9, 1)
    held = Write(HOLD, 1), steps(-40), Write(HOLD, 0), Write(LEVEL, 400)
    yield Stimulus("registers", [steps(-20), *writes, steps(6, 6), *held, steps(-30, -30)])


def budgets(config: AgcConfig) -> list[Budget]:
    def gain(ours: Block, ideal: Block) -> np.ndarray:
        return 20 * np.log10(ours["gain"] / ideal["gain"])

    def signal(ours: Block, ideal: Block) -> np.ndarray:
        """Against the input times the gain that the core states, where neither model clips."""
        parts = np.array([ours["i"], ours["q"]]), np.array([ideal["i"], ideal["q"]])
        clean = np.maximum(abs(parts[0]), abs(parts[1])) < 2 ** (WIDTH - 1) - 1
        return (parts[0] - parts[1] * ours["gain"] / ideal["gain"])[clean]

    # A steady input can sit anywhere in a step of the detector, in both parts. And while the gain
    # moves, a mantissa exceeds a true power of two by up to 6%.
    step = math.sqrt(2) * 2.0**-DETECTOR_BITS / 10 ** (config.level_dbfs / 20)
    return [
        Budget("gain", "dB", 20 * math.log10(1.062 * (1 + step / 2)), gain),
        Budget("signal", "LSB", 0.5 + 1e-6, signal, "max"),
    ]
