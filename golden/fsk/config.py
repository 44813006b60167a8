"""The receiver's settings, and the sizes that its models and its gateware share."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from wavelock.golden.core import LAST, Config, Field, Register, setting
from wavelock.golden.dsp.ddc import DdcConfig
from wavelock.golden.dsp.streams import iq_fields
from wavelock.golden.errors import WavelockError
from wavelock.golden.fsk.ports import PERIOD_FRACTION, SOFT_BITS, SOFT_FRACTION, STEP_BITS

WIDTH = 16
CAPACITIES = (32, 64, 128, 256, 512)
RING_SYMBOLS = 256  # of the longest kind
LEAD_SYMBOLS = 4  # of the same, that windows reach back further; zeros before a signal's start
LOOK_SYMBOLS, LOOK_WINDOWS, LEAST_BINS = 16, 8, 16  # of the search
TRIAL_SYMBOLS, MOST_CREDIT = 128, 256  # the longest trial, and the symbols that trials can save up
FEWEST_BITS, MOST_DOUBT = 24, 56  # of a burst, and that wait for proof that it goes on
BEHIND_SYMBOLS, AHEAD_SYMBOLS = 224, 256  # the most that the ring holds on each side of the origin
PASSBAND = 0.8  # of the rate behind the `ddc`
LEAST_DECIMATION, MOST_DECIMATION = 4, 1024
MOST_SAMPLES_PER_SYMBOL = 20_000
SYNC_BITS = 32

_WORKING = "cycles/working sample"
SOFT = Field("soft", SOFT_BITS, "of the newest bit; 1 is a clean high tone", True, SOFT_FRACTION)
LOW_TONE = Field("low_tone", STEP_BITS, "as tracked", True, STEP_BITS, _WORKING)
HIGH_TONE = Field("high_tone", STEP_BITS, "as tracked", True, STEP_BITS, _WORKING)
SYMBOL = Field("symbol", 22, "its measured length", False, PERIOD_FRACTION, "working samples")
PLACE = Field("place", 32, "where the newest bit ends; wraps", False, 0, "working samples")
PERIOD, LOW, HIGH, SYNC_WORD, SYNC_MASK, CENTRE = range(6)


@dataclass(frozen=True)
class FskConfig(Config):
    samples_per_symbol: float = setting(
        24.0,
        "input samples in a symbol: the sample rate divided by the baud rate",
        low=2,
        high=MOST_SAMPLES_PER_SYMBOL,
        runtime=True,
    )
    real: bool = setting(False, "the input is one real signal, not I and Q")
    discriminator: bool = setting(
        False, "the input comes from an FM discriminator, so its level stands for the frequency"
    )
    low: float = setting(
        -0.5,
        "lower edge of the band that holds the tones, in cycles per sample",
        low=-0.5,
        high=0.5,
    )
    high: float = setting(
        0.5, "upper edge of the band that holds the tones, in cycles per sample", low=-0.5, high=0.5
    )
    decimation: int = setting(
        1,
        "factor by which a down-converter first lowers the sample rate: 4 or more, or 1 for none",
        low=1,
        high=MOST_DECIMATION,
    )
    capacity: int = setting(
        64,
        "the longest symbol that the core has memory for, in samples after decimation",
        choices=CAPACITIES,
    )
    group: int = setting(
        1, "the most bits that one transfer on the output stream carries", low=1, high=48
    )
    sync: int = setting(
        0,
        "the sync word: a known pattern of bits that the receiver looks for",
        low=0,
        high=(1 << SYNC_BITS) - 1,
        runtime=True,
    )
    sync_bits: int = setting(
        0,
        "length of the sync word, in bits; 0 if there is none",
        low=0,
        high=SYNC_BITS,
        runtime=True,
    )

    def validate(self) -> None:
        low, high = self.band
        if low >= high:
            raise WavelockError(f"high ({high}) must lie above low ({low})")
        if 1 < self.decimation < LEAST_DECIMATION:
            raise WavelockError(f"decimation must be 1, or {LEAST_DECIMATION} or more")
        if not 2 <= self.period <= self.capacity:
            raise WavelockError(
                f"samples_per_symbol over decimation is {self.period:g}, and must be from 2 to"
                f" capacity ({self.capacity})"
            )
        if self.sync >> self.sync_bits:
            raise WavelockError(f"sync ({self.sync:#x}) has more than sync_bits ({self.sync_bits})")

    @property
    def is_real(self) -> bool:
        return self.real or self.discriminator

    @property
    def has_q(self) -> bool:
        """Whether the working samples are complex."""
        return not self.discriminator and (self.decimation > 1 or not self.real)

    @property
    def band(self) -> tuple[float, float]:
        """In cycles per input sample. A real signal has no negative frequencies."""
        return max(self.low, 0.0) if self.is_real else self.low, self.high

    @property
    def period(self) -> float:
        """Working samples, which are those behind the `ddc`, in a symbol."""
        return self.samples_per_symbol / self.decimation

    @cached_property
    def ddc(self) -> DdcConfig | None:
        if self.decimation == 1:
            return None
        return DdcConfig(
            centre=0.0 if self.discriminator else sum(self.band) / 2,
            decimation=self.decimation,
            dc_block=False,
            real=self.real and not self.discriminator,  # which would double a level
            max_decimation=self.decimation,
            min_decimation=self.decimation,
        )

    @property
    def centre(self) -> float:
        """The input's frequency, in cycles per sample, that the `ddc` moves to zero."""
        return self.ddc.registers[0].initial[0] / 2**32 if self.ddc else 0.0

    @property
    def ring_samples(self) -> int:
        return RING_SYMBOLS * self.capacity

    @property
    def lead(self) -> int:
        return LEAD_SYMBOLS * self.capacity

    @property
    def words(self) -> int:
        """Stored for the search's bins, and during a burst for the bits that wait."""
        return max(2 * self.capacity, 128)

    @property
    def sum_bits(self) -> int:
        """Of each part of a window's sum, signed."""
        return WIDTH + 3 + self.capacity.bit_length() - 1

    @property
    def sum_offset(self) -> int:
        return 1 << (self.sum_bits - 1)

    @property
    def credit(self) -> int:
        """Symbols that each look adds to what trials may read."""
        return LOOK_SYMBOLS if self.discriminator else LOOK_SYMBOLS // 4

    def hardware(self) -> Self:
        """The band is in registers, and the default symbol is one of 24 working samples."""
        symbol = min(24.0 * self.decimation, MOST_SAMPLES_PER_SYMBOL)
        return self.changed(samples_per_symbol=symbol, low=-0.5, high=0.5, sync=0, sync_bits=0)

    @property
    def inputs(self) -> tuple[Field, ...]:
        sample = Field("sample", WIDTH, "the signal", fraction=WIDTH - 1)
        return *((sample,) if self.is_real else iq_fields(WIDTH)), LAST

    @property
    def outputs(self) -> tuple[Field, ...]:
        marks = [
            ("bits", self.group, "1 is the higher tone; the newest is the lowest"),
            ("count", self.group.bit_length(), "how many of them there are"),
            ("first", 1, "the beat has a burst's first bit"),
            ("final", 1, "the newest bit is a burst's last"),
            ("sync", 2, "the newest bit ends the sync word: 1 as it is, 2 inverted"),
            ("multilevel", 1, "many recent symbols lie off the two tones"),
            ("slipping", 1, "most recent changes of tone lie off the symbol clock"),
        ]
        fields = (Field(name, bits, doc, signed=False) for name, bits, doc in marks)
        return *fields, SOFT, LOW_TONE, HIGH_TONE, SYMBOL, PLACE

    @property
    def registers(self) -> tuple[Register, ...]:
        reach, top = PASSBAND / 2 if self.ddc else 0.5, (1 << (STEP_BITS - 1)) - 1
        edges = (min(max((e - self.centre) * self.decimation, -reach), reach) for e in self.band)
        low, high = (min(round(edge * 2**STEP_BITS), top) for edge in edges)
        doc = f"a symbol's nominal length, kept within 2 to {self.capacity}"
        period = Field("period", SYMBOL.width, doc, False, PERIOD_FRACTION, SYMBOL.unit)
        words = [
            (period, round(self.period * 2**PERIOD_FRACTION)),
            (Field("low", STEP_BITS, "the search's lower edge", True, STEP_BITS, _WORKING), low),
            (Field("high", STEP_BITS, "its upper edge", True, STEP_BITS, _WORKING), high),
            (Field("sync_word", SYNC_BITS, "its last bit is the lowest", False), self.sync),
            (Field("sync_mask", SYNC_BITS, "its bits that count", False), 2**self.sync_bits - 1),
        ]
        if self.ddc and not self.discriminator:
            words.append((self.ddc.registers[0].field, self.ddc.registers[0].initial[0]))
        return tuple(Register(field, n, (word,)) for n, (field, word) in enumerate(words))

    @property
    def _reading_clocks(self) -> float:
        """For a symbol of a burst, at most."""
        return (
            (500 + 2.5 * max(self.period, 12))
            if self.discriminator
            else (640 + 7.5 * max(self.period, 12))
        )

    @property
    def _search_clocks(self) -> float:
        """For a symbol of a look, without trials. They grow with the square of its samples."""
        low, high = self.band
        share = min((high - low) * self.decimation, 1)
        bins = 1 if self.discriminator else share * max(self.period, LEAST_BINS) + 2
        window = max(1.2 * self.period + 4, 14)
        return (bins * (LOOK_WINDOWS * window + 70) + 4 * self.period + 400) / LOOK_SYMBOLS

    @property
    def clocks_per_symbol(self) -> int:
        """In the long run, in a burst or in the search, with a tenth more to catch up by."""
        trials = (
            self.credit / LOOK_SYMBOLS * self._reading_clocks * (1 if self.discriminator else 1.3)
        )
        return math.ceil(1.1 * max(self._reading_clocks, self._search_clocks + trials))

    @property
    def clocks_per_sample(self) -> int:
        return max(math.ceil(self.clocks_per_symbol / self.samples_per_symbol), 1 + (not self.ddc))

    @property
    def latency_clocks(self) -> int:
        """The search through all that the ring holds, the trials saved up for, and a look back."""
        searched = AHEAD_SYMBOLS + BEHIND_SYMBOLS
        read = MOST_CREDIT + TRIAL_SYMBOLS + BEHIND_SYMBOLS
        drain = self.ddc.burst_clocks if self.ddc else 0
        return math.ceil(searched * self.clocks_per_symbol + read * self._reading_clocks) + drain

    @property
    def output_ratio(self) -> float:
        return 1 / (self.samples_per_symbol * self.group)

    @property
    def burst_beats(self) -> int:
        return math.ceil(1.2 * (BEHIND_SYMBOLS + MOST_DOUBT) / self.group) + 2

    @property
    def burst_clocks(self) -> int:
        return 2 * self.latency_clocks
