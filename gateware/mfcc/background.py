"""The noise floor of each band, and how far a frame rises above it."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.dsp.single_port import RamAccess, single_port_ram
from wavelock.golden.mfcc.config import (
    ACTIVITY,
    BANDS,
    FLOOR_FRAMES,
    HOLD_FRAMES,
    LEVEL_BITS,
    MARGIN,
    OPENING_FRAMES,
)

_SMOOTH, _RECENT, _EARLIER, _PEAK = range(4)


class Background(wiring.Component):
    """`begins` comes before a frame's levels, with `silent`. After the last of them has been taken,
    `activity` is the frame's. `restart` forgets the signal.
    """

    i: In(stream.Signature(LEVEL_BITS))  # type: ignore[valid-type]
    begins: In(1)  # type: ignore[valid-type]
    silent: In(1)  # type: ignore[valid-type]
    restart: In(1)  # type: ignore[valid-type]
    activity: Out(ACTIVITY.width)  # type: ignore[valid-type]

    def elaborate(self, platform: Any) -> Module:
        m, level = Module(), self.i.payload
        band, hold = Signal(range(BANDS)), Signal(range(HOLD_FRAMES + 1))
        count, fresh, opening = Signal(range(FLOOR_FRAMES)), Signal(init=1), Signal(init=1)
        floors = RamAccess(m, single_port_ram(m, "floors", LEVEL_BITS, 4 << len(band)))
        smooth, recent, earlier = (
            Signal(LEVEL_BITS, name=name) for name in ("smooth", "recent", "earlier")
        )
        excess, learns = Signal(signed(LEVEL_BITS + 2)), hold == 0
        stored = Mux(fresh, level, floors.data)
        places = [Cat(band, Const(row, 2)) for row in range(4)]

        with m.If(self.begins):
            m.d.sync += [self.activity.eq(0), hold.eq(Mux(self.silent, HOLD_FRAMES, hold))]
        with m.FSM():
            with m.State("wait"), m.If(self.i.valid):
                floors.read(places[_SMOOTH])
                m.next = "load smooth"
            with m.State("load smooth"):
                floors.read(places[_RECENT])
                m.d.sync += smooth.eq(stored)
                m.next = "load recent"
            with m.State("load recent"):
                floors.read(places[_EARLIER])
                m.d.sync += recent.eq(stored)
                with m.If(learns):
                    m.d.sync += smooth.eq(smooth + (level - smooth + 2).shift_right(2))
                m.next = "load earlier"
            with m.State("load earlier"):
                floors.write(places[_SMOOTH], smooth)
                m.d.sync += earlier.eq(Mux(learns & (count == 0), recent, stored))
                with m.If(learns & ((count == 0) | (smooth < recent))):
                    m.d.sync += recent.eq(smooth)
                m.next = "store recent"
            with m.State("store recent"):
                floors.write(places[_RECENT], recent)
                m.d.sync += recent.eq(Mux(earlier < recent, earlier, recent))
                m.next = "store earlier"
            with m.State("store earlier"):
                floors.write(places[_EARLIER], earlier)
                m.d.sync += excess.eq(level - recent - MARGIN)
                m.next = "add"
            with m.State("add"):
                floors.read(places[_PEAK])
                with m.If(excess > 0):
                    m.d.sync += self.activity.eq(self.activity + excess)
                m.next = "load peak"
            with m.State("load peak"):
                with m.If(stored > smooth):
                    m.d.sync += smooth.eq(stored)
                m.next = "store peak"
            with m.State("store peak"):
                floors.write(places[_PEAK], smooth)
                m.d.sync += excess.eq(smooth - recent)
                m.next = "add range"
            with m.State("add range"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += band.eq(band + 1)
                with m.If(opening):
                    m.d.sync += self.activity.eq(self.activity + excess)
                with m.If(band == BANDS - 1):
                    m.d.sync += [band.eq(0), hold.eq(hold - ~learns)]
                    m.d.sync += [count.eq(count + learns), fresh.eq(fresh & ~learns)]
                m.next = "wait"
        with m.If(count == OPENING_FRAMES):
            m.d.sync += opening.eq(0)
        with m.If(self.restart):
            m.d.sync += [hold.eq(0), count.eq(0), fresh.eq(1), opening.eq(1)]
        return m
