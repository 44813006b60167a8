"""The FFT: one word a clock through one complex multiplier, so a butterfly takes two clocks."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.memory import Memory

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, apply, cat, mux
from wavelock.gateware.dsp.registers import stage, stallable
from wavelock.gateware.dsp.rom import lookup
from wavelock.golden.dsp.fft import (
    GROWTH_BITS,
    GUARD_BITS,
    MOST_SHIFT,
    PAUSE_CLOCKS,
    WIDTH,
    FftConfig,
)


def _factors(m: Pipeline, config: FftConfig, count: Timed, mask: Value) -> IQ:
    """Cosine and sine for the word that a pass reads at `count`. `mask` has a bit a pass."""
    m, bits, (window, cos, sin) = m.block("factors"), config.word_bits, config.tables
    count = m.take(count)
    index = mux(count[0], count[1:] & mask, 0).stage("twiddle_index")
    entry = lookup(m, sin << bits | cos % (1 << bits), index, "twiddle_rom").stage("twiddle")
    real = entry[:bits].as_signed()
    if config.window != "none":
        weight = lookup(m, window, count[::-1].at(index.time), "window_rom").stage("weight")
        real = mux(count.beside(mask[-1]), real, weight)
    return IQ(real, entry[bits:]).stage("factor", signed(bits))


def _butterfly(m: Pipeline, config: FftConfig, word: IQ, factor: IQ, second: Timed) -> IQ:
    """For words a and b in a row, each times its factor: a + b, and a clock later a - b."""
    i, q, cos, sin = m.block("butterfly").align(*word, *factor)
    dropped = config.factor_fraction + GROWTH_BITS - GUARD_BITS
    i_cos, q_sin, q_cos, i_sin = (
        product.stage("product").shift_right(dropped)
        for product in (i * cos, q * sin, q * cos, i * sin)
    )
    shape = signed(config.word_bits + GUARD_BITS)

    def summed(part: Timed) -> Timed:
        m, a, b = part.pipeline, Signal(shape, reset_less=True), Signal(shape, reset_less=True)
        is_second = second.at(part.time).value
        m.always(a.eq(part.stage("first").value + (1 << (GUARD_BITS - 1))), is_second)
        m.always(b.eq(Mux(is_second, part.value, ~b)))
        return part.after(a + b, clocks=2).shift_right(GUARD_BITS)

    turned = IQ(i_cos + q_sin, q_cos - i_sin).stage("turned", shape)
    return turned.each(summed).stage("result", signed(config.word_bits))


def _headroom(m: Module, written: Value, writes: Value, clear: Value) -> Value:
    """How far every part that was written since `clear` can be shifted up."""
    bits = len(written) // 2
    peak = Signal(MOST_SHIFT)
    with m.If(clear):
        m.d.sync += peak.eq(0)
    with m.Elif(writes):
        size = magnitude(written[:bits]) | magnitude(written[bits:])
        m.d.sync += peak.eq(peak | size[-MOST_SHIFT:])
    shift: Value = Const(MOST_SHIFT)
    for place, bit in enumerate(peak):
        shift = Mux(bit, MOST_SHIFT - 1 - place, shift)
    return stage(m, shift, "headroom", range(MOST_SHIFT + 1))


class Fft(CoreComponent):
    """Takes `points` samples, and gives their windowed spectrum in natural order.

    Before each pass all words are shifted up as far as they go, so the error follows the frame's
    own level. A frame that `last` cuts short is padded with zeros. It takes no input while it
    computes. Each frame is written where the one before it is being read, so every other frame
    lies in the memory in bit-reversed order.
    """

    def __init__(self, config: FftConfig) -> None:
        self.config = config
        super().__init__(config)
        passes = config.passes
        self._loading, self._padding, self._ends = Signal(init=1), Signal(), Signal()
        self._loaded, self._flipped = Signal(passes, name="loaded"), Signal(name="flipped")
        self._reading, self._count = Signal(name="reading"), Signal(passes, name="count")
        self._address = Signal(passes, name="address")  # `count`, rotated by the passes done
        self._span = Signal(passes, name="span", init=1 << (passes - 1))
        self._done = Signal(passes + 1, name="done")  # fills with ones from the top, a bit a pass
        self._unloading, self._begins = Signal(name="unloading"), Signal(name="begins")

    def _control(self, m: Module, writes: Value) -> None:
        """Load; then a pause and a pass, over and over. The final pass only reads the result."""
        pause = Signal(PAUSE_CLOCKS - 1)  # a token in it stands for the pause
        ended = (writes & self._loaded.all()) | (
            self._reading & self._count.all() & ~self._unloading
        )
        m.d.sync += Cat(pause, self._begins).eq(Cat(ended, pause))
        with m.If(writes):
            last = self._padding | self.i.payload.last
            m.d.sync += [self._loaded.eq(self._loaded + 1), self._ends.eq(last)]
            m.d.sync += self._padding.eq(last & ~self._loaded.all())
            with m.If(self._loaded.all()):
                m.d.sync += [self._loading.eq(0), self._done.eq(0)]
                m.d.sync += [self._span.eq(self._span.init), self._flipped.eq(~self._flipped)]
        with m.If(self._reading):
            moved = self._address + self._span
            m.d.sync += [self._count.eq(self._count + 1), self._address.eq(moved + moved[-1])]
            with m.If(self._count.all()):
                m.d.sync += [self._reading.eq(0), self._address.eq(0)]
        with m.If(self._begins):
            m.d.sync += [
                self._reading.eq(1),
                self._span.eq(self._span.rotate_left(1)),
                self._done.eq(Cat(self._done[1:], 1)),
                self._unloading.eq(self._done[1]),
                self._loading.eq(self._done[1]),
            ]

    def elaborate(self, platform: Any) -> Module:
        config, bits, sample = self.config, self.config.word_bits, self.i.payload
        p = Pipeline(self._reading)
        m = p.module
        m.submodules.frame = frame = Memory(shape=2 * bits, depth=config.points, init=[])
        read, write = frame.read_port(), frame.write_port()
        loads = self._loading & (self.i.valid | self._padding)
        self._control(m, loads)

        def placed(address: Value) -> Value:
            return Mux(self._flipped, address[::-1], address)

        count, unloading = p.input(self._count, "count"), p.input(self._unloading, "unloading")
        address = p.input(placed(self._address), "address").stage("place")
        m.d.comb += read.addr.eq(address.value)
        stored = address.after(read.data).stage("stored")
        word = IQ(stored[:bits].as_signed(), stored[bits:].as_signed())

        shift, exponent = Signal(range(MOST_SHIFT + 1)), Signal.like(self.o.payload.exponent)
        raised = word.each(lambda part: part << shift[:2]).stage("fine", signed(bits))
        raised = raised.each(lambda part: part << shift[2:].shift_left(2))
        factor = _factors(p, config, count, self._done[1:-1])
        result = _butterfly(p, config, raised.stage("raised", signed(bits)), factor, count[0])

        parts = (Cat(Const(0, bits - WIDTH), part) for part in (sample.i, sample.q))
        incoming = stage(m, Mux(self._padding, 0, Cat(parts)), "incoming")
        place, stores = stage(m, placed(self._loaded), "load_place"), Signal()
        m.d.sync += [
            stores.eq(loads),
            write.en.eq(stores | (result.i.valid & ~unloading.at(result.i.time).value)),
            write.addr.eq(Mux(stores, place, address.at(result.i.time).value)),
            write.data.eq(Mux(stores, incoming, cat(*result).value)),
        ]
        headroom, ends = _headroom(m, write.data, write.en, self._begins), Signal()
        if result.i.time + 3 > PAUSE_CLOCKS:  # the write, the peak and the headroom
            raise ValueError(f"a pause of {PAUSE_CLOCKS} clocks does not empty the pipeline")
        with m.If(self._begins):
            m.d.sync += [shift.eq(headroom), ends.eq(self._ends)]
            with m.If(~self._done[1]):
                m.d.sync += exponent.eq(Mux(self._done[-1], exponent, 0) + GROWTH_BITS - headroom)

        out = p.align(*word, count, apply(Value.all, count) & ends, unloading)
        for name, value in zip(("i", "q", "bin", "last"), out, strict=False):
            m.d.comb += self.o.payload[name].eq(value.value)
        m.d.comb += self.o.payload.exponent.eq(exponent)
        gives = unloading.at(stored.time - 1)
        m.d.sync += self.o.valid.eq(gives.valid & gives.value)
        return stallable(self, p, self._loading & ~self._padding)
