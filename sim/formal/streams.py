"""Properties of a stream pipeline, and pipelines that are broken on purpose.

Every input of a harness, its reset too, is free: the solver may drive it in any way.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, cast

from amaranth import Assert, Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.registers import stage, stallable, valid_chain
from wavelock.gateware.dsp.skid import SkidBuffer
from wavelock.gateware.export.interface import Interface
from wavelock.gateware.export.sidebands import Sidebands
from wavelock.golden.core import Config
from wavelock.golden.dsp.moving_average import MovingAverageConfig

COUNT_BITS = 8
Plumbing = Callable[[CoreComponent, Module], Module]


def _plumbed(datapath: Module, advance: Value, core: CoreComponent, ready: Value | int) -> Module:
    m = Module()
    enable = Signal()
    m.d.comb += [enable.eq(advance), core.i.ready.eq(ready)]
    m.submodules.datapath = EnableInserter(enable)(datapath)
    return m


def runs_on(core: CoreComponent, datapath: Module) -> Module:
    """Broken: it moves whenever there is input, so a stalled output changes."""
    advance = core.o.ready | ~core.o.valid | core.i.valid
    return _plumbed(datapath, advance, core, advance)


def always_ready(core: CoreComponent, datapath: Module) -> Module:
    """Broken: it takes input while it stands still, and so drops it."""
    return _plumbed(datapath, core.o.ready | ~core.o.valid, core, 1)


def needs_input(core: CoreComponent, datapath: Module) -> Module:
    """Broken: a result stays until the next input comes, and so is given again."""
    advance = ~core.o.valid | (core.o.ready & core.i.valid)
    return _plumbed(datapath, advance, core, advance)


class Pipeline(CoreComponent):
    """The plumbing of a core with no arithmetic: it passes its input on."""

    def __init__(self, plumbing: Plumbing = stallable) -> None:
        self.config = MovingAverageConfig(8, COUNT_BITS)  # for its ports and its latency
        super().__init__(self.config)
        self._plumbing, self._datapath = plumbing, Module()
        self.valid = valid_chain(self._datapath, self.i.valid, self.config.latency_clocks)
        self.data = [self.i.payload.as_value()]
        for n in range(self.config.latency_clocks):
            self.data.append(stage(self._datapath, self.data[-1], f"data_{n + 1}"))
        self._datapath.d.comb += [self.o.payload.eq(self.data[-1]), self.o.valid.eq(self.valid[-1])]

    def elaborate(self, platform: Any) -> Module:
        return self._plumbing(self, self._datapath)


class Harness(wiring.Component):
    """A source and a sink around `core`, which count the beats that they move."""

    def __init__(self, core: wiring.Component, latency: int) -> None:
        self.core, self.latency = core, latency
        self.sent = Signal(COUNT_BITS, name="sent")
        self.received = Signal(COUNT_BITS, name="received")
        super().__init__({"offer": In(1), "accept": In(1), "word": In(len(core.i.p.as_value()))})

    def payload(self) -> Value:
        return self.word

    def sink_ready(self) -> Value:
        """What the core is told of `accept`."""
        return self.accept

    def claim(self, m: Module) -> None:
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        m.d.comb += [
            core.i.valid.eq(self.offer),
            core.i.payload.eq(self.payload()),
            core.o.ready.eq(self.sink_ready()),
        ]
        m.d.sync += [
            self.sent.eq(self.sent + (self.offer & core.i.ready)),
            self.received.eq(self.received + (self.accept & core.o.valid)),
        ]
        self.claim(m)
        return m

    def claim_holds(self, m: Module) -> None:
        """An output that was not taken is offered again, unchanged."""
        output = self.core.o.payload.as_value()
        stalled, before = Signal(), Signal.like(output)
        m.d.sync += [stalled.eq(self.core.o.valid & ~self.accept), before.eq(output)]
        with m.If(stalled):
            m.d.comb += Assert(self.core.o.valid & (output == before))

    def claim_one_for_one(self, m: Module) -> None:
        """Each output answers an input, and all are out after `latency` clocks without a stall."""
        in_flight, calm = (self.sent - self.received)[:COUNT_BITS], Signal(range(self.latency + 1))
        m.d.sync += calm.eq(Mux(self.accept & ~self.offer, calm + (calm < self.latency), 0))
        m.d.comb += Assert((self.core.o.valid <= in_flight) & (in_flight <= self.latency))
        with m.If(calm >= self.latency):
            m.d.comb += Assert(in_flight == 0)


class Holds(Harness):
    def __init__(self, plumbing: Plumbing = stallable) -> None:
        pipeline = Pipeline(plumbing)
        super().__init__(pipeline, pipeline.config.latency_clocks)

    def claim(self, m: Module) -> None:
        self.claim_holds(m)


class InOrder(Harness):
    """Beat n carries the number n, so one that is dropped or repeated shows at the output."""

    def __init__(self, plumbing: Plumbing = stallable) -> None:
        self._pipeline, self._with_lemmas = Pipeline(plumbing), plumbing is stallable
        super().__init__(self._pipeline, self._pipeline.config.latency_clocks)

    def payload(self) -> Value:
        return self.sent

    def claim(self, m: Module) -> None:
        self.claim_one_for_one(m)
        with m.If(self.core.o.valid):
            m.d.comb += Assert(self.core.o.payload.as_value() == self.received)
        if not self._with_lemmas:  # a twin must fail on the claim itself
            return
        # For induction: the stages hold exactly the beats in flight, in order.
        number: Value = self.received
        for valid, word in list(zip(self._pipeline.valid, self._pipeline.data, strict=True))[:0:-1]:
            with m.If(valid):
                m.d.comb += Assert(word == number)
            number = (number + valid)[:COUNT_BITS]
        m.d.comb += Assert(number == self.sent)


class Handshake(Harness):
    """A whole core that gives one output for each input, seen from its ports."""

    def claim(self, m: Module) -> None:
        self.claim_holds(m)
        self.claim_one_for_one(m)


class DeafHandshake(Handshake):
    """Broken: the core's `o.ready` is tied high."""

    def sink_ready(self) -> Value:
        return Const(1)


class Skid(Harness):
    """A skid buffer alone. Its `ready` follows from the beats that it holds, and from no input."""

    def __init__(self, is_deaf: bool = False) -> None:
        self._skid, self._is_deaf = SkidBuffer(data.StructLayout({"number": COUNT_BITS})), is_deaf
        super().__init__(self._skid, 2)

    def payload(self) -> Value:
        return self.sent

    def sink_ready(self) -> Value:
        return Const(1) if self._is_deaf else self.accept

    def claim(self, m: Module) -> None:
        skid, in_flight = self._skid, (self.sent - self.received)[:COUNT_BITS]
        self.claim_holds(m)
        m.d.comb += Assert((in_flight <= 2) & (skid.i.ready == (in_flight < 2)))
        m.d.comb += Assert(skid.o.valid == (in_flight > 0))
        with m.If(skid.o.valid):
            m.d.comb += Assert(skid.o.payload.number == self.received)
        with m.If(skid.full & (not self._is_deaf)):  # for induction
            m.d.comb += Assert(skid.spare == (self.received + 1)[:COUNT_BITS])


class Aligned(Harness):
    """A beat's `tlast` and `tuser` copy bits of its data, so they must come out beside them."""

    def __init__(self, beats_per_result: int = 1) -> None:
        pipeline = Pipeline()
        # Told of more beats than one for each result, the queue falls out of step.
        config = SimpleNamespace(
            inputs=(), latency_clocks=5, clocks_per_sample=1, beats_per_result=beats_per_result
        )
        carried = Sidebands(pipeline, cast(Config, config), Interface(tlast=True, tuser=2))
        super().__init__(carried, pipeline.config.latency_clocks)

    def payload(self) -> Value:
        return Cat(self.word[:COUNT_BITS], self.word[:3])

    def claim(self, m: Module) -> None:
        given = self.core.o.payload
        with m.If(self.core.o.valid):
            m.d.comb += Assert(Cat(given.tlast, given.tuser) == given.tdata.as_value()[:3])
