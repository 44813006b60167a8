"""The decimator for PDM microphones: a third-order CIC, a compensating FIR and a DC block."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wavelock.golden.core import Block, Budget, Config, Field, Model, Stimulus, setting
from wavelock.golden.dsp import cic
from wavelock.golden.dsp.fir import low_pass
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.sigma_delta import Modulators
from wavelock.golden.errors import WavelockError

WIDTH = 16
MOST_CHANNELS = 8
STAGES = 3
FIR_RATES = (4, 5)
TAPS, TAP_BITS = 56, 14
RING = 64  # words of RAM for each channel, and clocks for each of its outputs
PASSBAND = 0.4  # of the output rate
DC_SHIFT = 7
DECIMATIONS = tuple(n for n in range(40, 161) if any(n % rate == 0 for rate in FIR_RATES))


@cache
def _design(cic_rate: int, fir_rate: int) -> np.ndarray:
    edges = PASSBAND / fir_rate, (1 - PASSBAND) / fir_rate
    half = low_pass(TAPS, *edges, lambda f: cic.response(f, cic_rate, STAGES))
    return np.concatenate([half, half[::-1]])


@dataclass(frozen=True)
class PdmConfig(Config):
    channels: int = setting(4, "number of microphones", low=1, high=MOST_CHANNELS)
    decimation: int = setting(
        100,
        "PDM bits for each output sample: a multiple of 4 or 5",
        low=DECIMATIONS[0],
        high=DECIMATIONS[-1],
    )
    dc_block: bool = setting(True, "each microphone's DC offset is removed")

    def validate(self) -> None:
        if self.decimation not in DECIMATIONS:
            raise WavelockError(f"decimation must be a multiple of 4 or 5, not {self.decimation}")

    @property
    def inputs(self) -> tuple[Field, ...]:
        return (Field("bits", self.channels, "bit n is from microphone n", signed=False),)

    @property
    def outputs(self) -> tuple[Field, ...]:
        doc = f"all ones would be 1; saturates. A snapshot is {self.channels} beats, 0 first"
        return (Field("sample", WIDTH, doc, fraction=WIDTH - 1),)

    @property
    def fir_rate(self) -> int:
        return next(rate for rate in FIR_RATES if self.decimation % rate == 0)

    @property
    def cic_rate(self) -> int:
        return self.decimation // self.fir_rate

    @property
    def cic_bits(self) -> int:
        """The CIC takes each bit less a half, so it reaches half its gain to either side."""
        return ((self.cic_rate**STAGES + 1) // 2).bit_length() + 1

    @cached_property
    def gains(self) -> np.ndarray:
        """The FIR's taps, in output steps for each step of the CIC."""
        return _design(self.cic_rate, self.fir_rate) * 2**WIDTH / self.cic_rate**STAGES

    @property
    def tap_fraction(self) -> int:
        return math.floor(math.log2((2 ** (TAP_BITS - 1) - 1) / abs(self.gains).max()))

    @cached_property
    def taps(self) -> np.ndarray:
        return np.rint(self.gains * 2**self.tap_fraction).astype(np.int64)

    @property
    def first_dumps(self) -> int:
        """The CIC's outputs up to the first snapshot, which waits for a full filter."""
        return -(-(TAPS + STAGES - 1) // self.fir_rate) * self.fir_rate

    @property
    def first_centre_bits(self) -> float:
        """The bit, counted from 0, at the middle of the first snapshot's filter."""
        delay = (STAGES * (self.cic_rate - 1) + (TAPS - 1) * self.cic_rate) / 2 + STAGES - 1
        return self.first_dumps * self.cic_rate - 1 - delay

    @property
    def clocks_per_sample(self) -> int:
        """From this spacing of the beats up, none has to wait."""
        work = self.channels * (RING + self.fir_rate) + 2
        return max(self.channels + 1, -(-work // self.decimation))

    @property
    def latency_clocks(self) -> int:
        return RING + self.channels * (self.fir_rate + 1)

    @property
    def output_ratio(self) -> float:
        """In snapshots, which the next core of a chain counts as its samples."""
        return 1 / self.decimation

    @property
    def burst_beats(self) -> int:
        return self.channels

    @property
    def burst_clocks(self) -> int:
        return self.latency_clocks + (self.channels - 1) * RING


@kernel
def _integrated(bits: np.ndarray, count: int, rate: int, sums: np.ndarray) -> np.ndarray:
    """The last integrator at each dump, by [dump, channel]. It is cleared there: that is a comb.

    `count` bits came before. 0, 1, 0, 1 is taken off the bits, to centre them. The sums wrap.
    """
    dumps = np.empty(((count % rate + len(bits)) // rate, len(sums)), np.int64)
    for channel in range(len(sums)):
        first, second, third = sums[channel]
        left, done = rate - count % rate, 0
        for n in range(len(bits)):
            third += second
            second += first
            first += (bits[n] >> channel & 1) - ((count + n) & 1)
            left -= 1
            if left == 0:
                dumps[done, channel] = third
                third, left, done = 0, rate, done + 1
        sums[channel] = first, second, third
    return dumps


@kernel
def _rounded(sums: np.ndarray, fraction: int, offsets: np.ndarray, adapts: bool) -> np.ndarray:
    for row in sums:
        for channel in range(len(row)):
            row[channel] = (row[channel] + (offsets[channel] << fraction - DC_SHIFT)) >> fraction
            offsets[channel] -= adapts * row[channel]
    return sums


@kernel
def _float_without_dc(samples: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    for row in samples:
        row += offsets / 2**DC_SHIFT
        offsets -= row
    return samples


class BitTruePdm(Model):
    def __init__(self, config: PdmConfig) -> None:
        self._config, self._count = config, 0
        self._sums = np.zeros((config.channels, STAGES), np.int64)
        self._dumps = np.zeros((0, config.channels), np.int64)  # that later snapshots need
        self._unused = config.first_dumps - (TAPS + STAGES - 1)
        self._offsets = np.full(config.channels, 1 << DC_SHIFT - 1)  # the half step rounds

    def _filtered(self, windows: np.ndarray) -> np.ndarray:
        config = self._config
        return _rounded(windows @ config.taps, config.tap_fraction, self._offsets, config.dc_block)

    def process(self, block: Block) -> Block:
        config, bits = self._config, block["bits"]
        new = _integrated(bits, self._count, config.cic_rate, self._sums)
        self._count += len(bits)
        dumps = np.concatenate([self._dumps, new[self._unused :]])
        self._unused = max(0, self._unused - len(new))
        combed = np.diff(dumps, STAGES - 1, axis=0)
        windows = np.zeros((0, config.channels, TAPS), np.int64)
        if len(combed) >= TAPS:
            windows = sliding_window_view(combed, TAPS, axis=0)[:: config.fir_rate]
        self._dumps = dumps[len(windows) * config.fir_rate :]
        (field,) = config.outputs
        return {"sample": self._filtered(windows).clip(field.low, field.high).ravel()}


class FloatPdm(BitTruePdm):
    """The CIC is exact in both models."""

    def __init__(self, config: PdmConfig) -> None:
        super().__init__(config)
        self._levels = np.zeros(config.channels)

    def _filtered(self, windows: np.ndarray) -> np.ndarray:
        samples = windows @ self._config.gains
        return _float_without_dc(samples, self._levels) if self._config.dc_block else samples


def _tones(config: PdmConfig, rng: np.random.Generator, snapshots: int) -> Block:
    """Another tone and another offset on each microphone."""
    time = np.arange(snapshots * config.decimation)[:, None] / config.decimation
    tones = 0.4 * np.sin(2 * np.pi * time * rng.uniform(0.02, PASSBAND, config.channels))
    offsets = rng.uniform(-0.03, 0.03, config.channels)
    return {"bits": Modulators(config.channels, rng)(tones + offsets)}


def scenario(config: PdmConfig, rng: np.random.Generator) -> Block:
    return _tones(config, rng, 400)


def stimuli(config: PdmConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    yield Stimulus("tones", [_tones(config, rng, 20)])
    some = 0b01010101 & config.inputs[0].high
    rails = np.repeat([some, some ^ config.inputs[0].high], 11 * config.decimation)
    yield Stimulus("rails", [{"bits": rails}])


def budgets(config: PdmConfig) -> list[Budget]:
    """RMS: the output's rounding, and that of the taps on a full-scale input."""
    full_scale = config.cic_rate**STAGES / 2 / 2**config.tap_fraction
    limit = math.sqrt((1 + TAPS * full_scale**2) / 12)
    return [Budget("sample", "LSB", limit, lambda ours, ideal: ours["sample"] - ideal["sample"])]
