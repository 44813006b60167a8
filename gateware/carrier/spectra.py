"""The three averaged spectra: one FFT takes them in turn, and each is scanned as it is renewed."""

from typing import Any

from amaranth import Array, Cat, Const, Elaboratable, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from wavelock.gateware.carrier.frames import FrameStore
from wavelock.gateware.carrier.scanner import Scan, mirrored, reach, strongest
from wavelock.gateware.dsp.fft import Fft
from wavelock.gateware.dsp.multiply import addend
from wavelock.gateware.dsp.pipeline import Pipeline, Timed, cat
from wavelock.gateware.dsp.registers import stage
from wavelock.gateware.machines.floating.processor import Processor
from wavelock.golden.carrier.bittrue import POWER_SHIFT
from wavelock.golden.carrier.config import FFT, FRAME, FRAME_BITS, ORDERS
from wavelock.golden.carrier.ports import (
    SCAN_WORDS,
    SECOND_SCAN,
    SUM_BITS,
    THRESHOLD_FRACTION,
    WIDE_SCAN,
    WORD_BITS,
    Event,
    Line,
    Out,
)
from wavelock.golden.carrier.tuning import APART_BINS

_TOP_EXPONENT = 12  # above the FFT's, for a full-scale tone


class Spectra(Elaboratable):
    """`line_data` is the word at `line_port` of the scans' results, a clock later.

    `answer` is that to a PROBE or a MIRROR. `first` and `more` are the band's bins.
    """

    def __init__(self, processor: Processor, store: FrameStore, first: Value, more: Value) -> None:
        self._processor, self._store, self._band = processor, store, (first, more)
        self._sums = Memory(shape=SUM_BITS, depth=len(ORDERS) * FRAME, init=[])
        self._lines = Memory(shape=32, depth=8 * SCAN_WORDS, init=[])
        self._read, line = self._sums.read_port(), self._lines.read_port()
        self.line_port, self.line_data = line.addr, line.data
        self.answer = Signal(32, reset_less=True)
        self._spectrum, self._scan = Signal(2, name="spectrum"), Signal(3, name="scan")
        self._accepting, self._scanning = Signal(name="accepting"), Signal(name="scanning")
        self._peak, self._shift = Signal(SUM_BITS - WORD_BITS), Signal(5, name="shift")

    def _transform(self, m: Module) -> Any:
        """A frame goes in as soon as the one before has begun to come out. Returns the bins."""
        m.submodules.fft = fft = Fft(FFT)
        store, unloading = self._store, Signal()
        m.d.comb += [fft.i.payload.eq(store.played), fft.i.valid.eq(store.plays)]
        m.d.comb += fft.o.ready.eq(self._accepting)
        moves, empty = fft.o.valid & self._accepting, Signal(init=1)
        m.d.sync += unloading.eq(moves)
        m.d.sync += empty.eq(empty & ~store.begins | moves & ~unloading)
        m.d.comb += store.wanted.eq(empty)
        return fft.o

    def _accumulate(self, top: Pipeline, bins: Any, stored: Value) -> tuple[Timed, Value]:
        """Returns the bin whose old sum it wants in `stored`, and a strobe for the end."""
        p = top.branch("accumulator", bins.valid & self._accepting)
        m = p.module
        i, q, exponent, place = (
            p.input(bins.payload[name], name).stage(name) for name in ("i", "q", "exponent", "bin")
        )
        drop = (exponent.beside(Const(_TOP_EXPONENT)) - exponent).stage("drop", 9)
        drop = (drop[:5] | drop[5:].any().replicate(5)).stage("limited")
        square = ((i * i).stage("product") + addend((q * q).stage("product"))).stage("square", 36)
        raised = square.shift_left(2 * _TOP_EXPONENT - POWER_SHIFT)
        power = (raised >> drop[:2].shift_left(1)).stage("fine")
        power = (power >> drop[2:].shift_left(3)).stage("power", SUM_BITS)
        restarts = self._processor.latched(m, Out.ACCUMULATE, 1)
        total = (power + Mux(restarts, 0, stored)).stage("total", SUM_BITS)
        write = self._sums.write_port()
        m.d.comb += [write.addr.eq(cat(place.at(total.time), self._spectrum).value)]
        m.d.comb += [write.data.eq(total.value), write.en.eq(total.valid)]
        (total[WORD_BITS:] | self._peak).update(self._peak)
        p.always(self._peak.eq(0), p.valid(1) & ~p.valid(2))
        return place.at(power.time - 3), p.valid(total.time + 2) & ~p.valid(total.time + 1)

    def _report(self, m: Module, results: list[Timed], starts: Value) -> Value:
        """Write a scan's results where the program reads them. Returns a strobe for the end."""
        words = [*(result.value for result in results), stage(m, 1 << self._shift, "scale")]
        writing, count, write = Signal(), Signal(range(SCAN_WORDS)), self._lines.write_port()
        finishes = writing & (count == max(Line))
        m.d.sync += [writing.eq(starts | writing & ~finishes), count.eq(Mux(writing, count + 1, 0))]
        m.d.sync += [write.addr.eq(Cat(count, self._scan)), write.en.eq(writing)]
        m.d.sync += write.data.eq(Array([*words, 0])[count])
        return finishes

    def _control(self, m: Module, bins: Any, accumulated: Value, reported: Value) -> Value:
        """Spectrum by spectrum: accumulate, and scan. Returns the strobe that starts a scan."""
        processor, spectrum, scan = self._processor, self._spectrum, self._scan
        writes, starts = processor.writes, Signal()
        m.d.sync += starts.eq(accumulated | writes[Out.RESCAN] | reported & (scan == 0))
        with m.If(writes[Out.ACCUMULATE]):
            m.d.sync += [self._accepting.eq(1), spectrum.eq(0)]
        with m.If(bins.valid & self._accepting & bins.payload.bin.all()):
            m.d.sync += self._accepting.eq(0)
        with m.If(accumulated):
            m.d.sync += scan.eq(spectrum)
        with m.If(reported & (scan == 0)):
            m.d.sync += scan.eq(WIDE_SCAN)
        with m.If(reported & ((scan == WIDE_SCAN) | (scan == 1))):
            m.d.sync += [self._accepting.eq(1), spectrum.eq(spectrum + 1)]
        with m.If(writes[Out.SPECTRUM]):
            m.d.sync += spectrum.eq(processor.write_data)
        with m.If(writes[Out.RESCAN]):
            m.d.sync += scan.eq(SECOND_SCAN)
        processor.signal(m, Event.SPECTRA, reported & (scan == 2))

        length: Value = Const(0)
        for place, bit in enumerate(self._peak):
            length = Mux(bit, place + 1, length)
        shifts = Array(Signal.like(self._shift, name=f"shift_{order}") for order in ORDERS)
        needed = stage(m, length, "needed")
        with m.If(accumulated):
            m.d.sync += shifts[spectrum].eq(needed)
        m.d.sync += self._shift.eq(shifts[spectrum])
        return starts

    def _settings(self, m: Module) -> Scan:
        processor, is_second = self._processor, self._scan == SECOND_SCAN
        avoided = processor.latched(m, Out.RESCAN, FRAME_BITS)
        first = Mux(is_second, avoided + APART_BINS + 1, self._band[0])
        more = Mux(self._spectrum == 0, self._band[1], FRAME - 1)
        return Scan(
            stage(m, self._scan == WIDE_SCAN, "wide"),
            processor.latched(m, Out.THRESHOLD, THRESHOLD_FRACTION + 1),
            stage(m, first, "first", FRAME_BITS),
            stage(m, Mux(is_second, FRAME - 2 * APART_BINS - 2, more), "more"),
        )

    def elaborate(self, platform: Any) -> Pipeline:
        p = Pipeline(self._scanning)
        m, processor = p.module, self._processor
        m.submodules.sums, m.submodules.lines = self._sums, self._lines
        bins, stored = self._transform(m), stage(m, self._read.data, "stored")
        wanted, accumulated = self._accumulate(p, bins, stored)
        reported, scan = Signal(), self._settings(m)
        starts = Signal()  # a clock late, when the settings are there
        m.d.sync += starts.eq(self._control(m, bins, accumulated, reported))

        count, place = Signal(FRAME_BITS + 1), Signal(FRAME_BITS)
        with m.If(self._scanning):
            m.d.sync += [count.eq(count + 1), place.eq(place + 1)]
            m.d.sync += self._scanning.eq(count != reach(scan.wide, 2, FRAME - 1))
        with m.If(starts):
            m.d.sync += [self._scanning.eq(1), count.eq(0), place.eq(-reach(scan.wide))]
        probes = processor.writes[Out.PROBE]
        with m.If(probes):
            m.d.sync += place.eq(processor.write_data)
        address = p.input(place, "place")
        m.d.sync += self._read.addr.eq(Cat(Mux(wanted.valid, wanted.value, place), self._spectrum))
        word = address.after(stored, clocks=3) >> self._shift[2:].shift_left(2)
        word = (word.stage("coarse", WORD_BITS + 3) >> self._shift[:2]).stage("word", WORD_BITS)

        results = strongest(p, word, p.input(count, "count"), scan)
        scanned = p.valid(results[0].time + 1) & ~results[0].valid
        m.d.comb += reported.eq(self._report(m, results, scanned))
        mirrors = processor.writes[Out.MIRROR]
        total, summed = mirrored(p, word, address, self._scan == 0, mirrors, processor.write_data)
        probed = p.branch("probe", probes).valid(word.time + 1)
        with m.If(probed | summed):
            m.d.sync += self.answer.eq(Mux(probed, word.value, total))
        processor.signal(m, Event.DONE, probed | summed | reported & (self._scan == SECOND_SCAN))
        return p
