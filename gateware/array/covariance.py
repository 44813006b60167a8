"""The sums of products of `array_iq`, on one complex multiplier."""

from typing import Any

from amaranth import Cat, Const, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import payload
from wavelock.gateware.dsp.multiply import add_with_carry
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, apply, cat, mux
from wavelock.golden.array.config import LONGEST_BLOCK, ArrayIqConfig
from wavelock.golden.array.constants.scalings import SUM_BITS

_PART_BITS = SUM_BITS + 1


class Covariance(wiring.Component):
    """Sensor m's beat is multiplied with sensors 0 to m, one a clock.

    `request` frees the latest block's sums, and `done` answers when the next are complete, or
    with `ended` when the signal has. A block's final snapshot waits for that request. `real` and
    `imag` follow `pair` by two clocks; the pair of sensors n <= m is number m (m + 1) / 2 + n.
    """

    def __init__(self, config: ArrayIqConfig) -> None:
        self._config = config
        ports = {"i": In(stream.Signature(payload(config.inputs)))}
        ports |= {"block": In(range(LONGEST_BLOCK)), "request": In(1)}
        ports |= {"pair": In(range(config.pairs)), "done": Out(1), "ended": Out(1)}
        super().__init__(ports | {name: Out(signed(_PART_BITS)) for name in ("real", "imag")})

    def elaborate(self, platform: Any) -> Pipeline:
        sensors, pairs, beat = self._config.sensors, self._config.pairs, self.i.payload
        working = Signal()
        p = Pipeline(working)
        m = p.module
        sensor, partner = Signal(range(sensors)), Signal(range(sensors))  # the next; the present
        left, pair = Signal(range(sensors)), Signal(range(pairs))  # products after this one
        count, first, final = Signal.like(self.block), Signal(), Signal()
        wanted, ending, latest = Signal(), Signal(), Signal(32, reset_less=True)
        completes = Signal()  # the next snapshot is a block's final one
        claimed = Signal()  # that snapshot has begun, and will answer the request
        m.submodules.snapshot = snapshot = Memory(shape=32, depth=sensors, init=[])
        store, earlier = snapshot.write_port(), snapshot.read_port()

        takes, opens = self.i.valid & self.i.ready, sensor == 0
        m.d.comb += [
            self.i.ready.eq((left == 0) & ~ending & (wanted | ~(opens & completes))),
            store.addr.eq(sensor),
            store.data.eq(Cat(beat.i, beat.q)),
            store.en.eq(takes),
            earlier.addr.eq(partner),
        ]
        m.d.sync += [completes.eq(count >= self.block), working.eq(takes | (left != 0))]
        with m.If(working):
            m.d.sync += [partner.eq(partner + 1), pair.eq(pair + 1)]
        with m.If(left != 0):
            m.d.sync += left.eq(left - 1)
        with m.If(takes):
            m.d.sync += [latest.eq(store.data), partner.eq(0), left.eq(sensor)]
            m.d.sync += [sensor.eq(Mux(sensor == sensors - 1, 0, sensor + 1)), ending.eq(beat.last)]
            with m.If(opens):
                m.d.sync += [pair.eq(0), first.eq(count == 0), final.eq(completes)]
                m.d.sync += count.eq(Mux(completes, 0, count + 1))

        place, newer = p.input(pair, "pair"), p.input(latest, "latest")
        older, newer = p.align(place.after(earlier.data).stage("older"), newer)
        (a, b), (c, d) = ((x[:16].as_signed(), x[16:].as_signed()) for x in (older, newer))
        ac, bd, bc, ad = (x.stage("product") for x in (a * c, b * d, b * c, a * d))
        # On adders of their own, which Yosys leaves outside the multiplier blocks.
        term = IQ(apply(add_with_carry, ac, bd, Const(0)), apply(add_with_carry, bc, ~ad, Const(1)))
        term = term.stage("term")

        m.submodules.sums = sums = Memory(shape=2 * _PART_BITS, depth=1 << len(pair), init=[])
        m.submodules.results = results = Memory(shape=2 * _PART_BITS, depth=sums.depth, init=[])
        so_far, result = sums.read_port(), results.read_port()
        address = place.at(term.i.time - 2)
        before = mux(p.input(first, "first"), 0, address.after(so_far.data)).stage("before")
        total = IQ(term.i + before[:_PART_BITS], term.q + before[_PART_BITS:])
        word = cat(*total.stage("total", _PART_BITS))
        is_final = p.input(final, "final").at(word.time).value & word.valid
        for memory, writes in (sums, word.valid), (results, is_final):
            port = memory.write_port()
            m.d.comb += [port.addr.eq(place.at(word.time).value), port.data.eq(word.value)]
            m.d.comb += port.en.eq(writes)
        m.d.comb += [so_far.addr.eq(address.value), result.addr.eq(self.pair)]
        m.d.sync += Cat(self.real, self.imag).eq(result.data)

        m.d.sync += self.done.eq(0)
        drained = ~Cat(p.valid(time) for time in range(word.time + 1)).any()
        with m.If(is_final & (place.at(word.time).value == pairs - 1)):
            m.d.sync += [self.done.eq(1), claimed.eq(0)]
        with m.If(takes & opens & completes):
            m.d.sync += [wanted.eq(0), claimed.eq(1)]
        with m.If(ending & drained & (wanted | claimed)):
            m.d.sync += [self.done.eq(1), self.ended.eq(1), wanted.eq(0), claimed.eq(0)]
            m.d.sync += [ending.eq(0), sensor.eq(0), count.eq(0), completes.eq(self.block == 0)]
        with m.If(self.request):
            m.d.sync += [wanted.eq(1), self.ended.eq(0)]
        return p
