"""What the inputs have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from amaranth import Cat, ClockDomain, ClockSignal, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wavelock.boards.board import PinTiming

SAMPLE_BITS = 16
_CLOCK_OUT_SHARE = 0.6  # of the time that a part leaves: an output buffer is slower than an input
_AMPLE_NS = 30.0  # for both buffers. No more is asked for, however slow the part's clock
_LEAST_ROUND_TRIP_NS = 2.0  # through the output buffer and the part, until its data changes
_BALANCED_FROM_DIVIDER = 10  # from here up, an odd divider too is high for 45% or more


@dataclass(frozen=True)
class Sampling:
    """How an input divides the board's clock."""

    rate_hz: float
    divider: int  # clocks in a period of its clock pin
    decimation: int = 1  # such periods in a sample


@dataclass(frozen=True)
class Wire:
    port: str
    goes_to: str
    is_output: bool = False
    bit: int | None = None
    pull: Literal["DOWN"] | None = None

    @property
    def name(self) -> str:
        return self.port if self.bit is None else f"{self.port}[{self.bit}]"


@dataclass(frozen=True, kw_only=True)
class Source(ABC):
    """The parts that are wired to the board."""

    kind: ClassVar[str]
    delay_ns: ClassVar[float]  # from a clock's edge to valid data: the slowest part, and some wire
    is_complex: bool = False

    @property
    @abstractmethod
    def text(self) -> str:
        """As --input takes it."""

    @property
    @abstractmethod
    def channels(self) -> int:
        """Real signals: I and Q are two."""

    @property
    def beats(self) -> int:
        """In a sample."""
        return 1 if self.is_complex else self.channels

    @property
    def clock_port(self) -> str | None:
        """Where it brings a clock of its own."""
        return None

    @property
    @abstractmethod
    def wires(self) -> list[Wire]: ...

    @abstractmethod
    def needed_hz(self, rate_hz: float, core_clocks: int) -> float:
        """The least clock, for a core that takes `core_clocks` a sample. Refuses a bad rate."""

    @abstractmethod
    def samplings(self, clock_hz: float, rate_hz: float) -> Iterator[Sampling]:
        """The ways to come near `rate_hz`, the best first."""

    @abstractmethod
    def receiver(self, sampling: Sampling) -> "Receiver": ...

    @property
    def startup_samples(self) -> int:
        """For which a sound part may be silent after its clock starts."""
        return 0

    def objection(self, sampling: Sampling) -> str | None:
        """Which of the usual parts do not take this clock, if there are any."""
        return None

    def _data_ports(self) -> tuple[str, ...]:
        return tuple(self.port_of(wire) for wire in self.wires if wire.bit is not None)

    def _answer_clocks(self, sampling: Sampling) -> int:
        """From the edge that asks the part for its data to the one that reads it."""
        return sampling.divider // 2

    def pin_timing(self, sampling: Sampling, clock_hz: float) -> PinTiming:
        """The part's clock going out and its data coming in share the time that it leaves."""
        spare_ns = self._answer_clocks(sampling) * 1e9 / clock_hz - self.delay_ns
        spare_ns = min(spare_ns, _AMPLE_NS)
        return PinTiming(
            clock=self.wires[0].port,
            data=self._data_ports(),
            setup_ns=spare_ns * (1 - _CLOCK_OUT_SHARE),
            hold_ns=_LEAST_ROUND_TRIP_NS,
            clock_out_ns=spare_ns * _CLOCK_OUT_SHARE,
        )

    def port_of(self, wire: Wire) -> str:
        """As constraints name it: a port of one bit has no index."""
        return wire.name if self.ports[wire.port].shape != 1 else wire.port

    @property
    def ports(self) -> dict[str, wiring.Member]:
        return {w.port: (Out if w.is_output else In)((w.bit or 0) + 1) for w in self.wires}


class Receiver(wiring.Component):
    """Pins in, and beats out, which cannot be stalled. The first comes once `listening` is high.

    `lost` counts as an overrun. `dead` has the channels that showed no life between two `check`s.
    """

    def __init__(self, source: Source, sampling: Sampling) -> None:
        self._sampling = sampling
        beat = {"beat": Out(SAMPLE_BITS << source.is_complex), "valid": Out(1), "lost": Out(1)}
        health = {"listening": In(1), "check": In(1), "dead": Out(source.channels)}
        super().__init__(source.ports | beat | health)

    def watch(self, m: Module, channel: int, when: Value, signs: Sequence[Value]) -> None:
        """A channel is alive if it shows each of `signs` at some time."""
        seen = Signal(len(signs), name=f"seen_{channel}")
        m.d.sync += seen.eq(Mux(self.check, 0, seen | Mux(when, Cat(signs), 0)))
        with m.If(self.check):
            m.d.sync += self.dead[channel].eq(~seen.all())


@dataclass(frozen=True)
class PinClock:
    """`rises` and `falls` are high in the clock at whose end `level` does so."""

    level: Value
    rises: Value
    falls: Value


def pin_clock(m: Module, divider: int, runs: Value | int = 1) -> PinClock:
    """A clock for a part. It is low while it does not run, unless it is the board's own."""
    if divider == 1:
        return PinClock(ClockSignal(), Const(1), Const(0))
    count, level, rises, falls = Signal(range(divider)), Signal(), Signal(), Signal()
    with m.If(runs):
        m.d.sync += count.eq(Mux(count == divider - 1, 0, count + 1))
    m.d.sync += [
        rises.eq(runs & (count == 0)),
        falls.eq(count == divider // 2),
        level.eq(rises | (level & ~falls)),
    ]
    return PinClock(level, rises, falls)


def balanced(m: Module, clock: PinClock, divider: int) -> Value:
    """The level of `clock`, which for a small odd divider falls half a clock later, at 50%.

    The two registers overlap while it is high, so their OR has no glitch.
    """
    if divider % 2 == 0 or not 1 < divider < _BALANCED_FROM_DIVIDER:
        return clock.level
    m.domains.falling = falling = ClockDomain(clk_edge="neg", reset_less=True, local=True)
    late = Signal()
    m.d.comb += falling.clk.eq(ClockSignal())
    m.d.falling += late.eq(clock.level)
    return clock.level | late


def delayed(m: Module, value: Value) -> Signal:
    """A clock later. A pin is taken at the edge that moves the part's clock, before it answers."""
    later = Signal(len(value), reset_less=True)
    m.d.sync += later.eq(value)
    return later


def paired(port: str, count: int, text: str, first: str, second: str) -> list[Wire]:
    """A data pin for each two microphones. `first` and `second` say how each is strapped."""
    wires = []
    for n in range(0, count, 2):
        both = f", and of microphone {n + 1} ({second})" if n + 1 < count else ""
        wires.append(Wire(port, f"{text} of microphone {n} ({first}){both}", False, n // 2, "DOWN"))
    return wires
