"""A converter with a parallel output, on the board's clock or on one of its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from amaranth import Cat, ClockDomain, Const, Module, Signal, Value
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.fifo import AsyncFIFO

from wavelock.boards.board import PinTiming
from wavelock.boards.live.source import (
    SAMPLE_BITS,
    Receiver,
    Sampling,
    Source,
    Wire,
    balanced,
    delayed,
    pin_clock,
)
from wavelock.golden.errors import WavelockError

FEWEST_BITS, MOST_BITS = 8, 14
LEAST_HZ, MOST_HZ = 1_000, 65_000_000
OWN_CLOCK_MARGIN = 1.01  # far more than two crystals differ by
SYNCHRONISER_EDGES = 2  # of its own clock, from `listening` to the first sample
_FIFO_WORDS = 16
_CHANGES_NS = 3.0, 7.5  # after its clock rises: an AD9226's data, with 0.5 ns of skew in the wires


@dataclass(frozen=True, kw_only=True)
class AdcSource(Source):
    kind, delay_ns = "adc", 10.0
    bits: int
    is_offset: bool = False  # offset binary, and not two's complement
    edge: Literal["rising", "falling"] | None = None  # of its own clock, at which data is valid

    @property
    def text(self) -> str:
        clock = {None: "", "rising": ":ext", "falling": ":ext-falling"}[self.edge]
        return f"adc:{self.bits}" + ":iq" * self.is_complex + ":offset" * self.is_offset + clock

    @property
    def channels(self) -> int:
        return 1 + self.is_complex

    @property
    def clock_port(self) -> str | None:
        return "adc_clk" if self.edge else None

    @property
    def buses(self) -> dict[str, str]:
        return {"adc_i": " of I", "adc_q": " of Q"} if self.is_complex else {"adc_data": ""}

    @property
    def wires(self) -> list[Wire]:
        clock = Wire("adc_clk", "the converter's clock input", True)
        if self.edge:
            clock = Wire("adc_clk", f"the converter's clock; data is read at its {self.edge} edge")
        ends = {0: " (the least significant)", self.bits - 1: " (the most significant)"}
        return [clock] + [
            Wire(port, f"data bit {n}{part}{ends.get(n, '')}", False, n, "DOWN")
            for port, part in self.buses.items()
            for n in range(self.bits)
        ]

    def needed_hz(self, rate_hz: float, core_clocks: int) -> float:
        if not LEAST_HZ <= rate_hz <= MOST_HZ:
            raise WavelockError(
                f"a parallel ADC runs at {LEAST_HZ} Hz to {MOST_HZ / 1e6:g} MHz, not {rate_hz:g} Hz"
            )
        return rate_hz * core_clocks * (OWN_CLOCK_MARGIN if self.edge else 1)

    def samplings(self, clock_hz: float, rate_hz: float) -> Iterator[Sampling]:
        if self.edge:
            yield Sampling(rate_hz, int(clock_hz / rate_hz / OWN_CLOCK_MARGIN))
        elif divider := round(clock_hz / rate_hz):
            yield Sampling(clock_hz / divider, divider)

    def _answer_clocks(self, sampling: Sampling) -> int:
        return sampling.divider

    def pin_timing(self, sampling: Sampling, clock_hz: float) -> PinTiming:
        if not self.edge:
            return super().pin_timing(sampling, clock_hz)
        (first_ns, last_ns), period_ns = _CHANGES_NS, 1e9 / sampling.rate_hz
        read_ns = period_ns / 2 if self.edge == "falling" else period_ns
        return PinTiming(
            clock="adc_clk",
            data=self._data_ports(),
            setup_ns=read_ns - last_ns,
            hold_ns=period_ns - read_ns + first_ns,
            is_falling=self.edge == "falling",
        )

    def receiver(self, sampling: Sampling) -> Receiver:
        return AdcReceiver(self, sampling)


class AdcReceiver(Receiver):
    """On the board's clock, a sample is read a whole period after the edge that sent it."""

    def __init__(self, source: AdcSource, sampling: Sampling) -> None:
        self._source = source
        super().__init__(source, sampling)

    def _crossed(self, m: Module, pins: Value) -> tuple[Value, Value]:
        """The pins and whether they are new, from the converter's clock to the board's.

        The FIFO is never reset, as either clock may stand still. It is emptied at all times.
        """
        edge = "neg" if self._source.edge == "falling" else "pos"
        m.domains.adc_clk = domain = ClockDomain(reset_less=True, clk_edge=edge, local=True)
        m.submodules.fifo = fifo = AsyncFIFO(
            width=len(pins) + 1, depth=_FIFO_WORDS, r_domain="startup", w_domain="adc_clk"
        )
        listening, word, gap = Signal(), Signal(len(pins)), Signal()
        m.submodules.listening = FFSynchronizer(
            self.listening, listening, o_domain="adc_clk", stages=SYNCHRONISER_EDGES
        )
        m.d.adc_clk += [word.eq(pins), fifo.w_en.eq(listening), gap.eq(fifo.w_en & ~fifo.w_rdy)]
        m.d.comb += [domain.clk.eq(self.adc_clk), fifo.w_data.eq(Cat(word, gap)), fifo.r_en.eq(1)]
        fresh = fifo.r_rdy & self.listening
        m.d.sync += self.lost.eq(fresh & fifo.r_data[-1])
        return fifo.r_data[:-1], fresh

    def elaborate(self, platform: Any) -> Module:
        m, source = Module(), self._source
        pins: Value = Cat(getattr(self, port) for port in source.buses)
        if source.edge:
            pins, fresh = self._crossed(m, pins)
        else:
            clock = pin_clock(m, self._sampling.divider)
            m.d.comb += self.adc_clk.eq(balanced(m, clock, self._sampling.divider))
            pins, fresh = delayed(m, pins), delayed(m, clock.rises & self.listening)
        m.d.sync += self.valid.eq(fresh)
        for n in range(source.channels):
            code = pins.word_select(n, source.bits) ^ source.is_offset << source.bits - 1
            sample = Cat(Const(0, SAMPLE_BITS - source.bits), code)
            held = self.beat.word_select(n, SAMPLE_BITS)
            with m.If(fresh):
                m.d.sync += held.eq(sample)
            self.watch(m, n, fresh, [held != sample])
        return m
