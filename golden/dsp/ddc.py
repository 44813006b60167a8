"""The digital down-converter: DC block, NCO, mixer, CIC and compensating FIR."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from wavelock.golden.core import (
    LAST,
    Block,
    Budget,
    Config,
    Field,
    Register,
    Stimulus,
    Write,
    cut,
    join,
    setting,
)
from wavelock.golden.dsp import cic, nco
from wavelock.golden.dsp.cic import BitTrueCic, CicDesign, FloatCic
from wavelock.golden.dsp.fir import TAP_FRACTION, Fir, low_pass
from wavelock.golden.dsp.fixed import kernel, quantise, round_shift
from wavelock.golden.dsp.mixer import PHASOR_FRACTION, mixer
from wavelock.golden.dsp.nco import BitTrueNco, FloatNco, NcoConfig
from wavelock.golden.dsp.streams import RegisterModel, iq_block, iq_fields, with_last
from wavelock.golden.errors import WavelockError

WIDTH = 16
MIXED_BITS = WIDTH + 2  # the DC block can double a sample, and the mixer adds a factor of 1.41
PHASE_BITS = 32
FIR_TAPS, FIR_DESIGNS = 40, 16  # the CIC droops alike at every rate from the last design's up
PASSBAND = 0.2  # of the CIC's output rate
ALIAS_DB = 72
CENTRE, DECIMATION, DC_BLOCK = range(3)


@cache
def compensators(stages: int) -> np.ndarray:
    """Half of the FIR's taps for each rate of the CIC from 1, in floats."""
    droops = (lambda f, n=n: cic.response(f, n + 1, stages) for n in range(FIR_DESIGNS))
    return np.array([low_pass(FIR_TAPS, PASSBAND, 0.5 - PASSBAND, droop) for droop in droops])


@dataclass(frozen=True)
class DdcConfig(Config):
    centre: float = setting(
        0.0,
        "the input frequency that is moved to DC, in cycles per sample",
        low=-0.5,
        high=0.5,
        runtime=True,
    )
    decimation: int = setting(4, "input samples for each output", low=1, high=1024, runtime=True)
    dc_block: bool = setting(True, "the input's DC offset is removed first", runtime=True)
    real: bool = setting(False, "the input is one real signal, not I and Q")
    max_decimation: int = setting(
        1024, "the highest decimation that can be set while the core runs", low=1, high=1024
    )
    fir: bool = setting(
        True,
        "true: a FIR filter follows the CIC; false: the CIC alone, which droops and lets aliases"
        " in",
    )
    min_decimation: int = setting(
        4,
        "the lowest decimation at which the FIR filter is used; a higher one saves multipliers",
        low=4,
        high=1024,
    )
    dc_samples: int = setting(
        1024, "time constant of the DC removal, in samples: a power of two", low=16, high=1 << 20
    )

    def validate(self) -> None:
        if self.decimation > self.max_decimation:
            raise WavelockError(
                f"decimation ({self.decimation}) exceeds max_decimation ({self.max_decimation})"
            )
        if self.fir and self.min_decimation > self.max_decimation:
            raise WavelockError(
                f"the FIR would never run: min_decimation ({self.min_decimation}) exceeds"
                f" max_decimation ({self.max_decimation}); lower it, or set fir=false"
            )
        if self.dc_samples & (self.dc_samples - 1):
            raise WavelockError(f"dc_samples must be a power of two, not {self.dc_samples}")

    @property
    def inputs(self) -> tuple[Field, ...]:
        real = Field("sample", WIDTH, "the signal", fraction=WIDTH - 1)
        return *((real,) if self.real else iq_fields(WIDTH)), LAST

    @property
    def outputs(self) -> tuple[Field, ...]:
        return *iq_fields(WIDTH, "in-phase part, at the input's amplitude; saturates"), LAST

    @property
    def registers(self) -> tuple[Register, ...]:
        turn = 1 << PHASE_BITS
        word = (round(self.centre * turn) + turn // 2) % turn - turn // 2
        centre = Field("centre", PHASE_BITS, "goes to DC", True, PHASE_BITS, "cycles/sample")
        doc = f"kept within 1 to {self.max_decimation}"
        decimation = Field("decimation", self.max_decimation.bit_length(), doc, signed=False)
        return (
            Register(centre, CENTRE, (word,)),
            Register(decimation, DECIMATION, (self.decimation,)),
            Register(
                Field("dc_block", 1, "0 keeps the input's DC", False),
                DC_BLOCK,
                (int(self.dc_block),),
            ),
        )

    @cached_property
    def nco(self) -> NcoConfig:
        """Without the FIR it is a plain table, whose spurs are still below the CIC's aliases."""
        return NcoConfig(PHASE_BITS) if self.fir else NcoConfig(PHASE_BITS, 10, interpolate=False)

    @cached_property
    def cic(self) -> CicDesign:
        """With the FIR, it has the fewest stages that keep aliases out at `min_decimation`."""
        edges = cic.response(np.array([PASSBAND, 1 - PASSBAND]), (self.min_decimation + 1) // 2, 1)
        stages = math.ceil(ALIAS_DB / (20 * math.log10(edges[0] / edges[1]))) if self.fir else 3
        return CicDesign(stages, self.max_decimation, MIXED_BITS, WIDTH + self.fir, self.real)

    @cached_property
    def taps(self) -> np.ndarray:
        return np.rint(compensators(self.cic.stages) * 2**TAP_FRACTION).astype(np.int64)

    @property
    def dc_shift(self) -> int:
        return self.dc_samples.bit_length() - 1

    def plan(self, decimation: int) -> tuple[int, bool, bool]:
        """For a value of the register: the CIC's rate, and whether the FIR runs and halves."""
        decimation = min(max(decimation, 1), self.max_decimation)
        filters = self.fir and decimation >= self.min_decimation
        halves = filters and decimation % 2 == 0
        return decimation >> halves, filters, halves

    @property
    def passband(self) -> float:
        """How far from the centre the FIR's figures hold, in cycles per input sample."""
        return PASSBAND / self.plan(self.decimation)[0]

    @property
    def delay_samples(self) -> float:
        """The filters' delay in input samples. Output n comes at input (n + 1) decimation - 1."""
        rate, filters, _ = self.plan(self.decimation)
        return (self.cic.stages * (rate - 1) + filters * (FIR_TAPS - 1) * rate) / 2

    @property
    def drain_dumps(self) -> int:
        """After `last`, zeros go in for this many of the CIC's outputs, or one more."""
        return (self.cic.stages + self.fir * FIR_TAPS) // 2 + 1

    @property
    def latency_clocks(self) -> int:
        """The wait for one output while it drains, or after a reset, and the pipeline."""
        return self.max_decimation + 2 * self.cic.stages + (120 if self.fir else 24)

    @property
    def output_ratio(self) -> float:
        return 1 / self.decimation

    @property
    def burst_beats(self) -> int:
        return self.drain_dumps + 1

    @property
    def burst_clocks(self) -> int:
        return self.latency_clocks + self.drain_dumps * self.max_decimation


@kernel
def _without_dc(x: np.ndarray, shift: int, state: np.ndarray) -> np.ndarray:
    """`state` is the sum of the outputs, and the last. The sum is bounded, so their mean is 0."""
    for n in range(len(x)):
        x[n] -= state[0] >> shift
        state[0], state[1] = state[0] + state[1], x[n]
    return x


@kernel
def _float_without_dc(x: np.ndarray, shift: int, state: np.ndarray) -> np.ndarray:
    for n in range(len(x)):
        x[n] -= state[0] / 2**shift
        state[0], state[1] = state[0] + state[1], x[n]
    return x


@kernel
def _rounded(sums: np.ndarray) -> np.ndarray:
    for n in range(len(sums)):
        sums[n] = round_shift(sums[n], TAP_FRACTION)
    return sums


class BitTrueDdc(RegisterModel):
    number: type = np.int64

    def __init__(self, config: DdcConfig) -> None:
        super().__init__(config)
        exact = self.number is np.int64
        self._config = config
        self._dc: np.ndarray = np.zeros((2, 2), self.number)
        self._nco = (BitTrueNco if exact else FloatNco)(config.nco)
        self._cics = [(BitTrueCic if exact else FloatCic)(config.cic) for _ in "iq"]
        self._firs = [Fir(FIR_TAPS, self.number) for _ in "iq"]
        self._count = self._dumps = 0  # samples since the CIC's last output, and its outputs

    def _blocked(self, x: np.ndarray, state: np.ndarray) -> np.ndarray:
        return _without_dc(x, self._config.dc_shift, state)

    def _mixed(self, x: np.ndarray, cos: np.ndarray, sin: np.ndarray) -> tuple[np.ndarray, ...]:
        return mixer(x[0], x[1], cos, sin)  # type: ignore[arg-type, return-value]

    def _filtered(self, fir: Fir, x: np.ndarray, wanted: np.ndarray, design: int) -> np.ndarray:
        return _rounded(fir(x, wanted, self._config.taps[design]))

    def _converted(self, x: np.ndarray, ends: bool) -> Block:
        """Samples of which only the final one may have `last`."""
        config = self._config
        rate, filters, halves = config.plan(int(self.registers[DECIMATION]))
        first = max(rate - 1 - self._count, 0)  # the sample at which the CIC next gives an output
        if self.registers[DC_BLOCK]:
            x = np.array(
                [self._blocked(part, state) for part, state in zip(x, self._dc, strict=True)]
            )
        elif x.size:
            self._dc[:, 0], self._dc[:, 1] = 0, x[:, -1]
        if ends:
            dumps = len(range(first, x.shape[1], rate)) + config.drain_dumps
            dumps += halves and (self._dumps + dumps) % 2
            x = np.pad(x, ((0, 0), (0, first + (dumps - 1) * rate + 1 - x.shape[1])))
            self._dc[:, 0] += self._dc[:, 1] * self.registers[DC_BLOCK]
            self._dc[:, 1] = 0
        size = x.shape[1]
        marks = np.zeros(size, bool)
        marks[first::rate] = True
        self._count = (size - 1 - first) % rate if size > first else self._count + size
        phasor = self._nco.process({"frequency": np.full(size, self.registers[CENTRE])})
        mixed = self._mixed(x, phasor["cos"], phasor["sin"])
        parts = [
            decimate(part, marks, rate) for decimate, part in zip(self._cics, mixed, strict=True)
        ]
        wanted = (self._dumps + np.arange(len(parts[0]))) % 2 == 1 if halves else marks[marks]
        self._dumps += len(parts[0])
        if config.fir:
            design = min(rate, FIR_DESIGNS) - 1
            sums = [
                self._filtered(f, x, wanted & filters, design)
                for f, x in zip(self._firs, parts, strict=True)
            ]
            parts = sums if filters else parts
        i, q = np.clip(parts, -(1 << (WIDTH - 1)), (1 << (WIDTH - 1)) - 1)
        return with_last({"i": i, "q": q}, ends)

    def process(self, block: Block) -> Block:
        signal = (
            [block["sample"], 0 * block["sample"]]
            if self._config.real
            else [block["i"], block["q"]]
        )
        x: np.ndarray = np.array(signal, self.number)
        *ended, rest = np.split(x, np.flatnonzero(block["last"]) + 1, axis=1)
        return join([*(self._converted(x, True) for x in ended), self._converted(rest, False)])


class FloatDdc(BitTrueDdc):
    number = np.float64

    def _blocked(self, x: np.ndarray, state: np.ndarray) -> np.ndarray:
        return _float_without_dc(x, self._config.dc_shift, state)

    def _mixed(self, x: np.ndarray, cos: np.ndarray, sin: np.ndarray) -> tuple[np.ndarray, ...]:
        product = (x[0] + 1j * x[1]) * (cos - 1j * sin) / 2**PHASOR_FRACTION
        return product.real, product.imag

    def _filtered(self, fir: Fir, x: np.ndarray, wanted: np.ndarray, design: int) -> np.ndarray:
        return fir(x, wanted, compensators(self._config.cic.stages)[design])


def input_block(config: DdcConfig, samples: np.ndarray) -> Block:
    """Samples with full scale 1 as the core's fields, but for `last`."""
    return {"sample": quantise(samples.real)} if config.real else iq_block(samples)


def _crowded(config: DdcConfig, rng: np.random.Generator, size: int) -> Block:
    """A weak tone in the band, a strong one outside it, DC and noise."""
    turns = 2j * math.pi * np.arange(size)
    wanted = 0.05 * np.exp(turns * (config.centre + rng.uniform(0.3, 0.8) * config.passband))
    other = 0.5 * np.exp(turns * (config.centre + rng.uniform(0.3, 0.45)))
    noise = 0.003 * (rng.standard_normal(size) + 1j * rng.standard_normal(size))
    return input_block(config, wanted + other + noise + 0.02)


def scenario(config: DdcConfig, rng: np.random.Generator) -> Block:
    return with_last(_crowded(config, rng, 20_000 + 3000 * config.decimation))


def stimuli(config: DdcConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    def signal(size: int, ends: bool = False) -> Block:
        return with_last(_crowded(config, rng, size), ends)

    size = min(400 + 50 * config.decimation, 5000)
    yield Stimulus("two signals in a row", [join([signal(size, True), signal(3, True)])])
    corners = np.repeat(rng.choice([-1, 1], 8) + 1j * rng.choice([-1, 1], 8), size // 8)
    rails = with_last(input_block(config, np.append(corners, np.zeros(100))))
    yield Stimulus("rails", [cut(rails, 0, size // 2), Write(DC_BLOCK, 0), cut(rails, size // 2)])
    steps: list[Block | Write] = [Write(9, 1)]
    least = config.min_decimation
    for n, decimation in enumerate((0, 2, least, least + 1, 2 * FIR_DESIGNS + 2, -1)):
        steps += [Write(DECIMATION, decimation), Write(CENTRE, int(rng.integers(1 << PHASE_BITS)))]
        steps += [Write(DC_BLOCK, n % 2), signal(300, decimation in (2, least + 1))]
    longest = signal(min(2 * config.max_decimation, 1500))
    yield Stimulus("registers", [*steps, longest])


def budgets(config: DdcConfig) -> list[Budget]:
    """RMS, for a full-scale input, if no filter takes anything off the errors before it."""
    oscillator = math.sqrt(2) * nco.budgets(config.nco)[0].limit / math.sqrt(3)
    taps = config.fir * math.sqrt(FIR_TAPS / 12) * 2 ** (WIDTH - 1 - TAP_FRACTION) * math.sqrt(2)
    before = (1 + config.real) * (0.5 + math.hypot(oscillator, math.sqrt(2 / 12)))
    limit = math.hypot(before, taps, math.sqrt(3 / 12))
    return [Budget(k, "LSB", limit, lambda ours, ideal, k=k: ours[k] - ideal[k]) for k in "iq"]  # type: ignore[misc]
