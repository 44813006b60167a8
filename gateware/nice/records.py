"""The memory of bearings, each held as the factors that the lanes need."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.lib.memory import Memory

from wavelock.gateware.dsp.nco import phasor
from wavelock.gateware.dsp.pipeline import Pipeline
from wavelock.gateware.dsp.registers import stage, valid_chain
from wavelock.golden.nice.config import (
    BEARING_BITS,
    NORMAL_FRACTION,
    PHASOR,
    POSITION_BITS,
    NiceConfig,
)

PRODUCTS = 6
# `cross` and `width` are the factors of start x, start y, end x and end y.
RECORD = data.StructLayout(
    {
        "place": data.ArrayLayout(signed(POSITION_BITS), 2),
        "cross": data.ArrayLayout(signed(17), 4),
        "width": data.ArrayLayout(signed(18), 4),
        "fuse": 2,
    }
)


class Records:
    """Stores `beat`, which must hold still while `busy`, from the clock after `begins`."""

    def __init__(self, m: Module, config: NiceConfig, beat: Any, begins: Value) -> None:
        self.count = Signal(range(config.records + 1))
        self.busy = Signal()
        m.submodules.records = self._memory = Memory(shape=RECORD, depth=config.records, init=[])
        chain = valid_chain(m, begins, PHASOR.latency_clocks + PRODUCTS + 3)
        turns, stores = chain[PHASOR.latency_clocks + 1 :], chain[-1]

        m.submodules.lookup = lookup = Pipeline()
        phase = lookup.input(beat.bearing, "bearing").shift_left(PHASOR.lookup_bits - BEARING_BITS)
        cos, sin = (part.value for part in phasor(lookup, phase, PHASOR))
        normal = [cos, stage(m, -sin, "minus_sin", signed(16))]
        along = [Signal(signed(17), name=f"along{n}", reset_less=True) for n in range(2)]
        starts = [Signal(signed(18), name=f"start{n}", reset_less=True) for n in range(4)]
        _products(m, turns, [sin, cos, *normal, *along], beat, [*along, *starts])

        write = self._memory.write_port()
        m.d.comb += [
            write.addr.eq(self.count),
            write.en.eq(stores & ~self.count[-1]),
            write.data.place[0].eq(beat.x),
            write.data.place[1].eq(beat.y),
            write.data.fuse.eq(beat.fuse),
        ]
        for factors, whole, start in (
            (write.data.cross, normal, starts[:2]),
            (write.data.width, along, starts[2:]),
        ):
            for n in range(2):
                m.d.comb += [factors[n].eq(start[n]), factors[2 + n].eq(whole[n] - start[n])]
        with m.If(begins | stores):
            m.d.sync += self.busy.eq(begins)
        with m.If(chain[1] & beat.first):
            m.d.sync += self.count.eq(0)
        with m.If(write.en):
            m.d.sync += self.count.eq(self.count + 1)

    def read(self, m: Module, address: Value) -> Any:
        """The record at `address`, one clock later."""
        port = self._memory.read_port()
        m.d.comb += port.addr.eq(address)
        return port.data


def _products(
    m: Module, turns: list[Value], values: list[Signal], beat: Any, results: list[Signal]
) -> None:
    """Two values times sigma, then four times the weight, in turn on one multiplier."""
    value = Signal(signed(17), reset_less=True)
    factor = stage(m, Mux(turns[0] | turns[1], beat.sigma, beat.weight), "factor")
    product = stage(m, value * factor + (1 << (NORMAL_FRACTION - 1)), "product")
    for n in range(PRODUCTS):
        with m.If(turns[n]):
            m.d.sync += value.eq(values[n])
        with m.If(turns[n + 2]):
            m.d.sync += results[n].eq(product[NORMAL_FRACTION:])
