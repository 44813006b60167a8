"""PDM microphones, two on a data pin."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from amaranth import Module, Signal

from wavelock.boards.live import parts
from wavelock.boards.live.source import Receiver, Sampling, Source, Wire, delayed, paired, pin_clock
from wavelock.gateware.dsp.pdm import Pdm
from wavelock.golden.dsp.pdm import DECIMATIONS, PdmConfig
from wavelock.golden.errors import WavelockError

SLOWEST_HZ, FASTEST_HZ = 1.2e6, 3.25e6  # what many microphones take. All of `parts` do from 2 MHz
LEAST_DIVIDER = 6  # an odd one then keeps the duty cycle within 40 to 60%
_BEST_DECIMATION = 100  # a larger one gains 2 dB, and needs wider integrators


@dataclass(frozen=True, kw_only=True)
class PdmSource(Source):
    kind, delay_ns = "pdm", 120.0
    microphones: int

    @property
    def text(self) -> str:
        return f"pdm:{self.microphones}"

    @property
    def channels(self) -> int:
        return self.microphones

    @property
    def wires(self) -> list[Wire]:
        data = paired("pdm_data", self.microphones, "DATA", "SELECT to GND", "SELECT to 3.3 V")
        return [Wire("pdm_clk", "CLK of every microphone", True), *data]

    def decimator(self, decimation: int) -> PdmConfig:
        return PdmConfig(channels=self.microphones, decimation=decimation)

    @cache  # noqa: B019
    def _least_dividers(self, rate_hz: float) -> dict[int, int]:
        """By decimation, the best first."""
        ranked = sorted(DECIMATIONS, key=lambda n: (n % 4 != 0, abs(n - _BEST_DECIMATION)))
        return {
            n: max(LEAST_DIVIDER, self.decimator(n).clocks_per_sample)
            for n in ranked
            if SLOWEST_HZ <= n * rate_hz <= FASTEST_HZ
        }

    def needed_hz(self, rate_hz: float, core_clocks: int) -> float:
        if not (dividers := self._least_dividers(rate_hz)):
            low, high = SLOWEST_HZ / DECIMATIONS[-1], FASTEST_HZ / DECIMATIONS[0]
            raise WavelockError(f"PDM input runs at {low:g} to {high:g} Hz, not {rate_hz:g}")
        return rate_hz * max(core_clocks, min(n * least for n, least in dividers.items()))

    def samplings(self, clock_hz: float, rate_hz: float) -> Iterator[Sampling]:
        for decimation, least in self._least_dividers(rate_hz).items():
            divider = round(clock_hz / rate_hz / decimation)
            if divider >= least and SLOWEST_HZ <= clock_hz / divider <= FASTEST_HZ:
                yield Sampling(clock_hz / (divider * decimation), divider, decimation)

    def objection(self, sampling: Sampling) -> str | None:
        clock_hz = sampling.rate_hz * sampling.decimation
        return parts.objection(parts.PDM_MICROPHONES, "a PDM clock", clock_hz)

    def receiver(self, sampling: Sampling) -> Receiver:
        return PdmReceiver(self, sampling)


class PdmReceiver(Receiver):
    """An even microphone is read as the clock rises, and an odd one as it falls.

    Where a microphone is missing, the line keeps its partner's bit. That counts as dead too.
    """

    def __init__(self, source: PdmSource, sampling: Sampling) -> None:
        self._config = source.decimator(sampling.decimation)
        super().__init__(source, sampling)

    def elaborate(self, platform: Any) -> Module:
        m, channels = Module(), self._config.channels
        clock = pin_clock(m, self._sampling.divider, self.listening)
        pins, edges = delayed(m, self.pdm_data), [delayed(m, clock.rises), delayed(m, clock.falls)]
        bits = Signal(channels)
        for n in range(channels):
            bit, edge = pins[n // 2], edges[n % 2]
            with m.If(edge):
                m.d.sync += bits[n].eq(bit)
            self.watch(m, n, edge, [bit ^ bits[k] for k in (n, n ^ 1) if k < channels])
        m.submodules.decimator = decimator = Pdm(self._config)
        m.d.comb += [
            self.pdm_clk.eq(clock.level),
            decimator.i.payload.bits.eq(bits),
            decimator.i.valid.eq(delayed(m, edges[1])),  # the divider leaves it time to be ready
            decimator.o.ready.eq(1),
            self.beat.eq(decimator.o.payload.sample),
            self.valid.eq(decimator.o.valid),
        ]
        return m
