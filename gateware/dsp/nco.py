"""The numerically controlled oscillator, and the ROM lookup inside it."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.lib.memory import Memory

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.pipeline import delayed, stage, stallable, valid_chain
from wavelock.golden.dsp.nco import (
    AMPLITUDE,
    CORRECTION_SHIFT,
    OFFSET_BITS,
    WIDTH,
    NcoConfig,
)


def phasor(m: Module, phase: Value, config: NcoConfig, name: str = "nco") -> tuple[Signal, Signal]:
    """Cosine and sine of `phase`, whose width is one turn, `config.latency_clocks` later."""
    top = phase[-config.lookup_bits :]
    octant = top[-3:]
    position = stage(m, Mux(octant[0], ~top[:-3], top[:-3]), "position")

    names = ["cos", "sin", "cos_fall", "sin_rise"]
    layout = data.StructLayout(dict(zip(names, config.column_bits, strict=False)))
    rows = [dict(zip(names, row, strict=False)) for row in config.table.tolist()]
    m.submodules[f"{name}_rom"] = rom = Memory(shape=layout, depth=len(rows), init=rows)
    read = rom.read_port()
    m.d.comb += read.addr.eq(position[-config.table_bits :])
    entry = layout(stage(m, read.data.as_value(), "entry"))

    cos, sin = entry.cos, entry.sin
    if config.interpolate:
        low = delayed(m, position[:OFFSET_BITS], 2, "offset")
        offset = Cat(Const(1, 1), low[:-1], ~low[-1]).as_signed()  # from the span's middle
        cos = _corrected(m, cos, entry.cos_fall * offset, True, "fine_cos")
        sin = _corrected(m, sin, entry.sin_rise * offset, False, "fine_sin")
        if config.table_bits < 7:  # only a coarse table's tangent overshoots by a step
            cos = Mux(cos[-1], AMPLITUDE, cos)

    octant = delayed(m, octant, config.latency_clocks - 1, "octant")
    swap = octant[0] ^ octant[1]
    x, y = Mux(swap, sin, cos), Mux(swap, cos, sin)
    return _signed(m, x, octant[1] ^ octant[2], "cos"), _signed(m, y, octant[2], "sin")


def _corrected(m: Module, value: Value, change: Value, falls: bool, name: str) -> Signal:
    """A table value moved along its tangent and rounded, two clocks later."""
    half = 1 << (CORRECTION_SHIFT - OFFSET_BITS - 2)
    base = stage(m, value + half, f"{name}_base").shift_left(OFFSET_BITS + 1)
    change = stage(m, change, f"{name}_change")
    total = base - change if falls else base + change
    return stage(m, total.shift_right(CORRECTION_SHIFT), name, WIDTH)


def _signed(m: Module, magnitude: Value, negative: Value, name: str) -> Signal:
    bits = Cat(magnitude, Const(0, WIDTH))[:WIDTH]
    # The carry enters through a spare low bit, for the reason that `fixed.shared_factor` gives.
    total = Cat(negative, bits ^ negative.replicate(WIDTH)) + 1
    return stage(m, total[1:], name, signed(WIDTH))


class Nco(CoreComponent):
    """A phase accumulator with cosine and sine ROMs, one sample per clock.

    Each input is a phase step, and gives the phasor of the steps before it, so the first output
    has phase zero. The phase wraps. The amplitude is 32767. The ROMs hold one octant.
    Latency: 6 clocks, or 4 without `interpolate`.
    """

    def __init__(self, config: NcoConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase = Signal(self.config.phase_bits)
        with m.If(self.i.valid):
            m.d.sync += phase.eq(phase + self.i.payload.frequency)
        cos, sin = phasor(m, phase, self.config)
        m.d.comb += [
            self.o.payload.cos.eq(cos),
            self.o.payload.sin.eq(sin),
            self.o.valid.eq(valid_chain(m, self.i.valid, self.config.latency_clocks)[-1]),
        ]
        return stallable(self, m)
