"""The estimator's settings, and the word lengths, delays and registers that follow from them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from wavelock.golden.core import Field, Register, setting
from wavelock.golden.dsp import coarse_angle, polar
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.dsp.mixer import MIXER_CLOCKS
from wavelock.golden.dsp.moving_average import QUICK_CLOCKS, SUM_CLOCKS
from wavelock.golden.dsp.nco import NcoConfig
from wavelock.golden.dsp.streams import PipelineConfig, iq_fields
from wavelock.golden.errors import WavelockError
from wavelock.golden.frequency.compact import reciprocal

MODES = ("precise", "fast", "paper")
WIDTH = 16  # of I and Q at the ports
MIXED_BITS = WIDTH + 1  # a corner of the input square turns onto an axis at 1.41
POWER_BITS = 2 * WIDTH  # I^2 + Q^2, which is p with 31 fraction bits
MAX_MU_SHIFT = 15
ERROR_BITS = polar.ANGLE_BITS + 1  # a phase error: an angle with its half step written out
BLOCK_SHIFT = 4  # the PLL takes sums of 16 strides

# The published loop: a / b is below 8, and the estimate has the bits of that times the gain.
RATIO_FRACTION, RATIO_BITS = 16, 19
GAIN_FRACTION = 32

REMOVAL_NCO = NcoConfig(phase_bits=polar.ANGLE_BITS, table_bits=6, interpolate=False)

# Clocks through the parts of the pipeline.
REMOVAL_CLOCKS = polar.ANGLE_CLOCKS + REMOVAL_NCO.latency_clocks + 2
LIMIT_CLOCKS = 2

# Register addresses.
ESTIMATE, LOW, HIGH, SQUELCH, GAIN = range(5)


@dataclass(frozen=True)
class FrequencyConfig(PipelineConfig):
    """Frequencies are in cycles per sample."""

    mode: str = setting(
        "precise",
        "the kind of tracking loop; precise suits a steady or drifting carrier, fast suits hops"
        " and FSK, and paper is the loop as published",
        choices=MODES,
    )
    order: int = setting(
        1, "the modulation that is removed; 1: none, 2: BPSK, 4: QPSK", choices=(1, 2, 4)
    )
    low: float = setting(
        -0.5,
        "the lowest frequency that the estimate can take, in cycles per sample",
        low=-0.5,
        high=0.5,
        runtime=True,
    )
    high: float = setting(
        0.5,
        "the highest frequency that the estimate can take, in cycles per sample",
        low=-0.5,
        high=0.5,
        runtime=True,
    )
    start: float = setting(
        0.0, "the estimate after a reset, in cycles per sample", low=-0.5, high=0.5, runtime=True
    )
    squelch_dbfs: float = setting(
        -80.0,
        "input level below which the estimate is held, in dBFS",
        low=-90,
        high=0,
        runtime=True,
    )
    memory: int = setting(
        8192,
        "mode precise: the most samples that the estimate averages",
        low=64,
        high=1 << 26,
        runtime=True,
    )
    max_memory: int = setting(
        1 << 20,
        "mode precise: the longest memory that can be set while the core runs",
        low=1 << 10,
        high=1 << 26,
    )
    stride: int = setting(
        1,
        "mode precise: a power of two that lengthens every sum, for a signal in a narrow band",
        low=1,
        high=1 << 13,
    )
    mu: float = setting(
        0.25,
        "modes fast and paper: the loop's gain; a higher one settles sooner, with more noise",
        low=2.0**-MAX_MU_SHIFT,
        high=0.999,
        runtime=True,
    )
    maf: int = setting(
        10,
        "modes fast and paper: length of the moving-average filters, in samples; 1 turns them off",
        low=1,
        high=64,
    )
    frequency_bits: int = setting(32, "bits in the frequency word", low=16, high=32)
    power_bits: int = setting(32, "bits in the power word", low=12, high=POWER_BITS)
    table_bits: int = setting(
        8, "log2 of the number of entries in the oscillator's ROMs", low=4, high=12
    )
    interpolate: bool = setting(
        True, "the oscillator corrects each table entry to first order in the phase"
    )
    tunable: bool = setting(
        True,
        "true: registers can change settings while the core runs; false: they are all constants",
    )
    roms: bool = setting(
        False,
        "mode fast takes whole waves and coarser angles from ROMs, which needs the least logic",
    )

    def validate(self) -> None:
        if self.low_word >= self.high_word:
            raise WavelockError(f"low ({self.low}) must be below high ({self.high})")
        if self.stride & (self.stride - 1):
            raise WavelockError(f"stride must be a power of two, not {self.stride}")
        if self.memory > self.max_memory:
            raise WavelockError(
                f"memory ({self.memory}) must not exceed max_memory ({self.max_memory})"
            )
        if self.mode == "fast" and self.mu != 2.0**-self.mu_shift:
            raise WavelockError(f"in mode fast, mu must be 1/2, 1/4, 1/8 and so on, not {self.mu}")
        if self.mode == "paper" and self.order != 1:
            raise WavelockError("mode paper removes no modulation; use order 1 or another mode")
        if self.roms and (self.mode != "fast" or self.interpolate or self.maf == 1):
            raise WavelockError("roms needs mode fast, interpolate false, and maf above 1")

    def hardware(self) -> Self:
        return super().hardware() if self.tunable else self

    @property
    def inputs(self) -> tuple[Field, ...]:
        return iq_fields(WIDTH)

    @property
    def outputs(self) -> tuple[Field, ...]:
        return (
            Field("i", WIDTH, "the input with the offset removed; saturates", fraction=WIDTH - 1),
            Field("q", WIDTH, "its quadrature part", fraction=WIDTH - 1),
            self._frequency("frequency", "the estimate"),
            self._power("power", "half the mean squared amplitude"),
            Field("locked", 1, "the estimate follows a carrier", signed=False),
        )

    @property
    def registers(self) -> tuple[Register, ...]:
        return self.controls if self.tunable else ()

    @cached_property
    def controls(self) -> tuple[Register, ...]:
        """The loop's settings by address, whether they are registers or constants."""
        gain, value = {
            "precise": (
                Field(
                    "top_gear",
                    6,
                    "the PLL's least bandwidth, from `memory`: a gain of 2^-n on frequency",
                    signed=False,
                ),
                self.final_gain_shift,
            ),
            "fast": (Field("mu_shift", 4, "mu is 2^-mu_shift", signed=False), self.mu_shift),
            "paper": (
                Field("gain", GAIN_FRACTION - 2, "mu / 2 pi", False, GAIN_FRACTION),
                round(self.mu / (2 * math.pi) * 2**GAIN_FRACTION),
            ),
        }[self.mode]
        start = min(max(self._word(self.start), self.low_word), self.high_word)
        squelch = max(1, round(10 ** (self.squelch_dbfs / 10) * 2 ** (self.power_bits - 2)))
        return (
            Register(
                self._frequency("estimate", "a write moves the loop here"), ESTIMATE, (start,)
            ),
            Register(self._frequency("low", "least estimate"), LOW, (self.low_word,)),
            Register(self._frequency("high", "greatest estimate"), HIGH, (self.high_word,)),
            Register(self._power("squelch", "hold below this power"), SQUELCH, (squelch,)),
            Register(gain, GAIN, (value,)),
        )

    def _frequency(self, name: str, doc: str) -> Field:
        bits = self.frequency_bits
        return Field(name, bits, doc, fraction=bits, unit="cycles/sample")

    def _power(self, name: str, doc: str) -> Field:
        return Field(name, self.power_bits, doc, signed=False, fraction=self.power_bits - 1)

    def _word(self, frequency: float) -> int:
        return round(frequency * 2**self.frequency_bits)

    # The limits round inward, so that the estimate never leaves the band.
    @property
    def low_word(self) -> int:
        return math.ceil(self.low * 2**self.frequency_bits)

    @property
    def high_word(self) -> int:
        turn = 1 << self.frequency_bits
        return min(math.floor(self.high * turn), turn // 2 - 1)

    @cached_property
    def nco(self) -> NcoConfig:
        """A frequency word that is shorter than the lookup is padded with zeros."""
        widest = NcoConfig(32, self.table_bits, self.interpolate)
        return replace(widest, phase_bits=max(self.frequency_bits, widest.lookup_bits))

    @property
    def order_shift(self) -> int:
        return guard_bits(self.order)

    @property
    def stride_shift(self) -> int:
        return guard_bits(self.stride)

    @property
    def mu_shift(self) -> int:
        return round(-math.log2(self.mu))

    @property
    def power_length(self) -> int:
        """Samples in the mean that the power output is."""
        return 256 if self.mode == "precise" else self.maf

    @property
    def estimate_bits(self) -> int:
        """Bits to the cycle in the loop's own estimate: the frequency word and its guard bits."""
        if self.mode == "paper":
            return RATIO_FRACTION + GAIN_FRACTION
        if self.mode == "fast":
            return self.frequency_bits + (MAX_MU_SHIFT if self.tunable else self.mu_shift)
        # No gain drops a bit of the phase error: even a tiny bias would show at long memories.
        wanted = self.max_gain_shift + self.block_shift + self.order_shift + ERROR_BITS
        return max(self.frequency_bits, wanted)

    @property
    def block_shift(self) -> int:
        return BLOCK_SHIFT + self.stride_shift

    def gain_shift_for(self, memory: int) -> int:
        """The shift whose gain on frequency, 2^-shift, is nearest to 6 / blocks^2."""
        return max(self.min_gain_shift, round(math.log2((memory / 2**self.block_shift) ** 2 / 6)))

    @property
    def final_gain_shift(self) -> int:
        return self.gain_shift_for(self.memory)

    @property
    def max_gain_shift(self) -> int:
        """The narrowest PLL that the word lengths allow."""
        return self.gain_shift_for(self.max_memory)

    @property
    def min_gain_shift(self) -> int:
        """The widest PLL that is well damped with the loop's delay."""
        delay_blocks = 1 + self.loop_delay / 2**self.block_shift
        # The gain on phase, some 1.45 * 2^(-shift / 2), times the delay must stay under 0.8.
        return max(4, math.ceil(2 * math.log2(delay_blocks * 1.45 / 0.8)))

    @property
    def tolerance_shift(self) -> int:
        """Behind a moving average, an error under 2^-shift turns speaks for a carrier."""
        if self.mode == "paper":
            return max(4, guard_bits(self.maf) + 1)
        return max(2, guard_bits(self.maf))

    @property
    def ratio_tolerance(self) -> int:
        """That tolerance in the published detector's terms, a / b."""
        return int(2 * math.pi * 2.0 ** (RATIO_FRACTION - self.tolerance_shift))

    @property
    def mixer_time(self) -> int:
        """Clocks from the input to the mixer: phase accumulator and NCO."""
        return 2 + (2 if self.roms else self.nco.latency_clocks)

    @property
    def mixer_clocks(self) -> int:
        return 3 if self.roms else MIXER_CLOCKS

    @property
    def front_clocks(self) -> int:
        """From the input to the loop, through the mixer and the modulation removal."""
        return self.mixer_time + self.mixer_clocks + (REMOVAL_CLOCKS if self.order > 1 else 0)

    @property
    def angle_time(self) -> int:
        """Clocks from the input to the angle of its sum, in modes `precise` and `fast`."""
        if self.roms:
            sum_bits = MIXED_BITS + guard_bits(self.maf)
            return self.front_clocks + 1 + coarse_angle.latency_clocks(sum_bits)
        return (
            self.front_clocks + (SUM_CLOCKS if self.mode == "fast" else 0) + 1 + polar.ANGLE_CLOCKS
        )

    def mean_clocks(self, width: int) -> int:
        """Through a moving average of words of this width."""
        return 1 + len(reciprocal(self.maf, width).factors) if self.roms else QUICK_CLOCKS

    @property
    def loop_clocks(self) -> int:
        """From the input to the loop's next control word for the NCO."""
        if self.mode == "precise":
            return self.angle_time + 12
        if self.mode == "fast":
            return self.angle_time + 3 + self.mean_clocks(self.frequency_bits + 1)
        return self.front_clocks + 5 + RATIO_BITS + 3

    @property
    def loop_delay(self) -> int:
        """Samples after which an estimate tunes the NCO."""
        return 1 if self.mode == "paper" else self.loop_clocks + 1

    @property
    def limits(self) -> bool:
        """Whether the estimate is, or can be, kept to less than the whole band."""
        return self.tunable or self.high - self.low < 1

    @property
    def latency_clocks(self) -> int:
        if self.mode == "precise":
            return self.loop_clocks
        return (
            self.loop_clocks
            + LIMIT_CLOCKS * self.limits
            + (QUICK_CLOCKS if self.mode == "paper" else 0)
        )

    @property
    def clocks_per_sample(self) -> int:
        return self.loop_clocks + 1 if self.mode == "paper" else 1


COMPACT = FrequencyConfig(
    mode="fast",
    frequency_bits=16,
    power_bits=16,
    table_bits=7,
    interpolate=False,
    tunable=False,
    roms=True,
)
