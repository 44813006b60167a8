"""I2S microphones, two on a data pin, or a stereo audio ADC. The board is the master."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value

from wavelock.boards.live import parts
from wavelock.boards.live.source import (
    SAMPLE_BITS,
    Receiver,
    Sampling,
    Source,
    Wire,
    balanced,
    delayed,
    paired,
    pin_clock,
)
from wavelock.golden.errors import WavelockError

SLOTS = 64  # periods of the bit clock in a sample
MASTER_CLOCKS = 4  # periods of the master clock in each
LEAST_DIVIDER = 4
LEAST_HZ, MOST_HZ = 8_000, 96_000
_MICROPHONE_SILENT_SAMPLES = 2**18 // SLOTS  # an INMP441, for 2^18 periods of SCK
_CONVERTER_SILENT_SAMPLES = 4 + 8960  # a PCM1808: a reset of 1,024 periods of MCLK, and its release
_KEPT_BITS = SAMPLE_BITS + 1  # of a word: one more, to round with


@dataclass(frozen=True, kw_only=True)
class I2sSource(Source):
    kind, delay_ns = "i2s", 65.0
    count: int

    @property
    def text(self) -> str:
        return f"i2s:{self.count}" + ":iq" * self.is_complex

    @property
    def channels(self) -> int:
        return self.count

    @property
    def has_master_clock(self) -> bool:
        """Up to two channels may be an ADC's."""
        return self.count <= 2

    @property
    def wires(self) -> list[Wire]:
        data = paired("i2s_sd", self.count, "SD", "L/R to GND", "L/R to 3.3 V")
        if self.is_complex:
            data = [Wire("i2s_sd", "DOUT of the ADC: left is I, right is Q", False, 0, "DOWN")]
        clocks = [
            Wire("i2s_sck", "every SCK or BCK", True),
            Wire("i2s_ws", "every WS or LRCK", True),
        ]
        master = Wire("i2s_mclk", "an ADC's SCKI or MCLK, 256 times the rate; else nothing", True)
        return clocks + data + [master] * self.has_master_clock

    def needed_hz(self, rate_hz: float, core_clocks: int) -> float:
        if not LEAST_HZ <= rate_hz <= MOST_HZ:
            raise WavelockError(f"I2S input runs at {LEAST_HZ} to {MOST_HZ} Hz, not {rate_hz:g}")
        return rate_hz * max(core_clocks, SLOTS * LEAST_DIVIDER)

    def samplings(self, clock_hz: float, rate_hz: float) -> Iterator[Sampling]:
        step = MASTER_CLOCKS if self.has_master_clock else 1
        if (divider := step * round(clock_hz / rate_hz / SLOTS / step)) >= LEAST_DIVIDER:
            yield Sampling(clock_hz / (divider * SLOTS), divider, SLOTS)

    @property
    def startup_samples(self) -> int:
        return _CONVERTER_SILENT_SAMPLES if self.has_master_clock else _MICROPHONE_SILENT_SAMPLES

    def objection(self, sampling: Sampling) -> str | None:
        usual = parts.I2S_MICROPHONES * (not self.is_complex)
        usual += parts.I2S_CONVERTERS * self.has_master_clock
        return parts.objection(usual, "an I2S rate", sampling.rate_hz)

    def receiver(self, sampling: Sampling) -> Receiver:
        return I2sReceiver(self, sampling)


def _rounded(word: Value) -> Value:
    """To the nearest; the greatest word stays below the top."""
    kept = word[1:]
    return (kept + (word[0] & (kept != (1 << SAMPLE_BITS - 1) - 1)))[:SAMPLE_BITS]


class I2sReceiver(Receiver):
    """A word's top bit comes one period after WS changes. WS is low for the even channels."""

    def __init__(self, source: I2sSource, sampling: Sampling) -> None:
        self._source = source
        super().__init__(source, sampling)

    def elaborate(self, platform: Any) -> Module:
        m, source, divider = Module(), self._source, self._sampling.divider
        clock = pin_clock(m, divider, self.listening)
        slot = Signal(range(SLOTS), init=SLOTS - 1)
        with m.If(clock.falls):
            m.d.sync += slot.eq(slot + 1)
        m.d.comb += [self.i2s_sck.eq(clock.level), self.i2s_ws.eq(slot[-1])]
        if source.has_master_clock:
            fast = divider // MASTER_CLOCKS
            m.d.comb += self.i2s_mclk.eq(balanced(m, pin_clock(m, fast), fast))

        pins, rose = delayed(m, self.i2s_sd), delayed(m, clock.rises)
        words = [Signal(_KEPT_BITS, name=f"word_{n}") for n in range(source.channels)]
        for n, word in enumerate(words):
            shifts = rose & (slot[-1] == n % 2) & (slot[:-1] <= _KEPT_BITS)
            with m.If(shifts):
                m.d.sync += word.eq(Cat(pins[n // 2], word))
            self.watch(m, n, shifts, [word[0] ^ pins[n // 2]])

        left = Signal(range(source.beats + 1))
        whole = clock.falls & (slot == SLOTS // 2 + _KEPT_BITS)
        m.d.sync += [
            left.eq(Mux(whole, source.beats, left - left.any())),
            self.valid.eq(left.any()),
        ]
        chosen = words if source.is_complex else [delayed(m, Array([0, *words[::-1]])[left])]
        m.d.comb += self.beat.eq(Cat(map(_rounded, chosen)))
        return m
