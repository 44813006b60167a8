"""The two cores: each is a `Sequencer`, with the engines that are too quick for it."""

from collections.abc import Mapping
from typing import Any

from amaranth import Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory

from wavelock.gateware.array.covariance import Covariance
from wavelock.gateware.array.emitters import EmitterProgram
from wavelock.gateware.array.frames import FrameBuffer
from wavelock.gateware.array.scan import Scan
from wavelock.gateware.array.spectra import BIN_BITS, Spectra
from wavelock.gateware.array.talkers import TalkerProgram
from wavelock.gateware.array.tracks import TrackProgram
from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.fft import Fft
from wavelock.gateware.dsp.nco import phasor
from wavelock.gateware.dsp.pipeline import Pipeline
from wavelock.gateware.machines.sequencer import Sequencer
from wavelock.golden.array.config import (
    FFT,
    MEMORY_WORDS,
    ArrayConfig,
    ArrayIqConfig,
    BearingConfig,
)
from wavelock.golden.array.constants.scalings import PHASOR


class _BearingCore(CoreComponent):
    def __init__(self, config: BearingConfig) -> None:
        self._config = config
        super().__init__(config)

    def _loads(self) -> Value:
        return self.cfg.we & (self.cfg.addr < MEMORY_WORDS)

    def _settings(self, m: Module, index: Value) -> Mapping[str, Value]:
        """The registers by name, and the memory's `word` at `index`."""
        words, sources = [0] * MEMORY_WORDS, {}
        for entry in self._config.registers:
            if entry.address < MEMORY_WORDS:
                words[entry.address : entry.address + len(entry.initial)] = entry.initial
            else:
                sources[entry.field.name] = self.register(m, entry)
        shape = signed(self._config.memory.width)
        m.submodules.geometry = memory = Memory(shape=shape, depth=MEMORY_WORDS, init=words)
        read, write = memory.read_port(), memory.write_port()
        m.d.comb += [write.addr.eq(self.cfg.addr), write.data.eq(self.cfg.data)]
        m.d.comb += [write.en.eq(self._loads()), read.addr.eq(index)]
        return sources | {"word": read.data}

    def _run(self, m: Module, tracker: TrackProgram, busy: Value, bank_bits: int = 1) -> None:
        """The sequencer's `take` waits while `busy`, and its `give` is the output."""
        m.submodules.sequencer = sequencer = Sequencer(tracker.program, bank_bits)
        m.d.comb += [
            sequencer.i.valid.eq(~busy),
            self.o.valid.eq(sequencer.o.valid),
            sequencer.o.ready.eq(self.o.ready),
        ]
        for field in self._config.outputs:
            m.d.comb += self.o.payload[field.name].eq(tracker.results[field.name])


def _awaiting(m: Module, request: Value, answer: Value) -> Value:
    waits = Signal()
    m.d.sync += waits.eq(request | (waits & ~answer))
    return request | waits


class Array(_BearingCore):
    """Bearings of up to two talkers, from 3 to 8 microphones at 16 kHz.

    `i` takes a snapshot as a beat for each sensor, sensor 0 first. From the 256th snapshot on,
    every 128th gives a result of two beats. The core buffers 512 snapshots, so it never refuses a
    beat while snapshots come `config.clocks_per_sample` clocks apart and its output is taken.
    `last` gives the tracks once more, drops what is left of a hop, and starts afresh.
    """

    def __init__(self, config: ArrayConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self.config
        m.submodules.frames = frames = FrameBuffer(config)
        m.submodules.fft = fft = Fft(FFT)
        m.submodules.spectra = spectra = Spectra(config.sensors)
        m.submodules.scan = scan = Scan(config.sensors)
        wiring.connect(m, wiring.flipped(self.i), frames.i)
        wiring.connect(m, fft.o, spectra.i)

        stale = Signal(init=1)  # the table of delays is older than the geometry
        sources = {**self._settings(m, scan.index), "stale": stale, "ended": frames.ended}
        sources |= {name: getattr(scan, name) for name in ("votes", "total", "tilt", "misfit")}
        tracker = TalkerProgram(config, sources | {"level": spectra.level})
        m.d.sync += stale.eq(self._loads() | (stale & ~tracker.store))
        for name in "index", "row", "data", "ceiling", "store", "scan", "vote", "clear":
            m.d.comb += getattr(scan, name).eq(getattr(tracker, name))
        m.d.comb += [
            frames.request.eq(tracker.request),
            fft.i.payload.i.eq(frames.o.payload),
            fft.i.valid.eq(frames.o.valid),
            frames.o.ready.eq(fft.i.ready),
            spectra.bin.eq(tracker.index),
            spectra.sensor.eq(scan.sensor),
            scan.phase.eq(spectra.phase),
        ]
        waits = _awaiting(m, tracker.request, spectra.done | frames.ended)
        self._run(m, tracker, waits | tracker.scan | tracker.vote | scan.busy, BIN_BITS)
        return m


class ArrayIq(_BearingCore):
    """Bearings of up to two transmitters, from 3 to 8 coherent I/Q channels.

    `i` takes a snapshot as a beat for each sensor, sensor 0 first; sensor m's takes m + 1 clocks.
    Each block gives a result of two beats, while the next is summed. `last` gives the tracks once
    more, drops what is left of a block, and starts afresh.
    """

    def __init__(self, config: ArrayIqConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self.config
        m.submodules.covariance = covariance = Covariance(config)
        m.submodules.oscillator = oscillator = Pipeline()
        wiring.connect(m, wiring.flipped(self.i), covariance.i)
        index, turns = Signal(range(MEMORY_WORDS)), Signal(PHASOR.lookup_bits)
        cos, sin = phasor(oscillator, oscillator.input(turns, "turns"), PHASOR)
        sources = {**self._settings(m, index), "cos": cos.value, "sin": sin.value}
        sources |= {name: getattr(covariance, name) for name in ("real", "imag", "ended")}
        tracker = EmitterProgram(config, sources)
        m.d.comb += [
            index.eq(tracker.index),
            turns.eq(tracker.turns),
            covariance.pair.eq(index),
            covariance.block.eq(sources["block"]),
            covariance.request.eq(tracker.request),
        ]
        self._run(m, tracker, _awaiting(m, tracker.request, covariance.done))
        return m
