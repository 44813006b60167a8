"""The last stage: it marks the sync word, and gathers bits into beats."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from wavelock.gateware.dsp.registers import stage, valid_chain
from wavelock.gateware.machines.floating.processor import Processor
from wavelock.golden.fsk.config import SYNC_BITS
from wavelock.golden.fsk.ports import SOFT_BITS, Event, Mark, Out


def frame(m: Module, processor: Processor, o: Any, origin: Value, word: Value, mask: Value) -> None:
    """The program writes a bit's fields straight into the stream `o`, once there is ROOM."""
    beat, writes, data = o.payload, processor.writes, processor.write_data
    fields = {Out.LOW: beat.low_tone, Out.HIGH: beat.high_tone, Out.PERIOD: beat.symbol}
    for port, field in (fields | {Out.GIVE: beat.soft}).items():
        with m.If(writes[port]):
            m.d.sync += field.eq(data)
    with m.If(writes[Out.PLACE]):
        m.d.sync += beat.place.eq(origin + data)

    history, seen = Signal(SYNC_BITS), Signal(SYNC_BITS)
    with m.If(writes[Out.MARKS]):
        m.d.sync += Cat(beat.final, beat.multilevel, beat.slipping).eq(data[1 : len(Mark)])
        with m.If(data[0]):
            m.d.sync += [beat.first.eq(1), seen.eq(0)]
    with m.If(writes[Out.GIVE]):
        bit = ~data[SOFT_BITS - 1]
        m.d.sync += [history.eq(Cat(bit, history)), seen.eq(Cat(1, seen))]
        m.d.sync += [beat.bits.eq(Cat(bit, beat.bits)), beat.count.eq(beat.count + 1)]

    differs = history ^ word
    matches = stage(m, Cat((differs & mask) == 0, (~differs & mask) == 0), "matches")
    is_whole = stage(m, mask.any() & ((mask & ~seen) == 0), "is_whole")
    m.d.sync += beat.sync.eq(Mux(is_whole & ~o.valid, matches, Mux(o.valid, beat.sync, 0)))
    is_judged = valid_chain(m, writes[Out.GIVE], 3)[-1]
    ends = beat.sync.any() | beat.final | (beat.count == len(beat.bits))
    with m.If(is_judged):
        m.d.sync += o.valid.eq(ends)
    with m.If(o.valid & o.ready):
        m.d.sync += [o.valid.eq(0), beat.bits.eq(0), beat.count.eq(0), beat.first.eq(0)]
    processor.signal(m, Event.ROOM, o.valid & o.ready | is_judged & ~ends, at_first=True)
