"""The two cores: each is a `Sequencer`, with the engines that are too quick for it."""

from typing import Any

from amaranth import Module, Signal, Value, signed
from amaranth.lib import wiring

from wavelock.gateware.array.covariance import Covariance
from wavelock.gateware.array.frames import FrameBuffer
from wavelock.gateware.array.scan import Scan
from wavelock.gateware.array.spectra import Spectra
from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.fft import Fft
from wavelock.gateware.dsp.initialised import InitialisedMemory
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
from wavelock.golden.array.constants.scalings import PHASOR, SUM_SHIFT
from wavelock.golden.array.ports import In, Out
from wavelock.golden.array.programs import emitters, talkers
from wavelock.golden.machines.fixed_assembler import FixedAssembly

_SCAN_COMMANDS = Out.STORE_DELAY, Out.SCAN, Out.VOTE, Out.CLEAR_VOTES


class _BearingCore(CoreComponent):
    def __init__(self, config: BearingConfig) -> None:
        self._config = config
        super().__init__(config)

    def _loads(self) -> Value:
        return self.cfg.we & (self.cfg.addr < MEMORY_WORDS)

    def _sequencer(self, m: Module, assembly: FixedAssembly) -> Sequencer:
        """With the registers, the loadable memory and the output wired to it."""
        m.submodules.sequencer = sequencer = Sequencer(assembly)
        words = [0] * MEMORY_WORDS
        for entry in self._config.registers:
            if entry.address < MEMORY_WORDS:
                words[entry.address : entry.address + len(entry.initial)] = entry.initial
            else:
                sequencer.inputs[In[entry.field.name.upper()]] = self.register(m, entry)
        shape = signed(self._config.memory.width)
        m.submodules.geometry = memory = InitialisedMemory(
            shape=shape, depth=MEMORY_WORDS, init=words
        )
        read, write = memory.read_port(), memory.write_port()
        m.d.comb += [write.addr.eq(self.cfg.addr), write.data.eq(self.cfg.data)]
        m.d.comb += [write.en.eq(self._loads()), read.addr.eq(sequencer.outputs[Out.INDEX])]
        sequencer.inputs[In.WORD] = read.data

        m.d.comb += [self.o.valid.eq(sequencer.o.valid), sequencer.o.ready.eq(self.o.ready)]
        for field in self._config.outputs:
            m.d.comb += self.o.payload[field.name].eq(sequencer.outputs[Out[field.name.upper()]])
        return sequencer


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

        sequencer = self._sequencer(m, talkers.program(config))
        outputs, stale = sequencer.outputs, Signal(init=1)
        m.d.sync += stale.eq(self._loads() | (stale & ~outputs[Out.STORE_DELAY]))
        sequencer.inputs |= {In.STALE: stale, In.ENDED: frames.ended, In.LEVEL: spectra.level}
        for source in In.VOTES, In.LIKELIHOOD_SUM, In.MISFIT, In.MISFIT_SLOPE:
            sequencer.inputs[source] = getattr(scan, source.name.lower())
        for port in Out.INDEX, Out.ROW, Out.DATA, Out.CEILING, *_SCAN_COMMANDS:
            m.d.comb += getattr(scan, port.name.lower()).eq(outputs[port])
        m.d.comb += [
            frames.request.eq(outputs[Out.REQUEST]),
            fft.i.payload.i.eq(frames.o.payload),
            fft.i.valid.eq(frames.o.valid),
            frames.o.ready.eq(fft.i.ready),
            spectra.bin.eq(outputs[Out.INDEX]),
            spectra.sensor.eq(scan.sensor),
            scan.phase.eq(spectra.phase),
        ]
        waits = _awaiting(m, outputs[Out.REQUEST], spectra.done | frames.ended)
        m.d.comb += sequencer.i.valid.eq(~(waits | scan.scan | scan.vote | scan.busy))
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
        sequencer = self._sequencer(m, emitters.program(config))
        outputs = sequencer.outputs
        cos, sin = phasor(oscillator, oscillator.input(outputs[Out.TURNS], "turns"), PHASOR)
        sequencer.inputs |= {
            In.COS: cos.value,
            In.SIN: sin.value,
            In.REAL: covariance.real.shift_right(SUM_SHIFT),
            In.IMAGINARY: covariance.imag.shift_right(SUM_SHIFT),
            In.ENDED: covariance.ended,
        }
        m.d.comb += [
            covariance.pair.eq(outputs[Out.INDEX]),
            covariance.block.eq(sequencer.inputs[In.BLOCK]),
            covariance.request.eq(outputs[Out.REQUEST]),
            sequencer.i.valid.eq(~_awaiting(m, outputs[Out.REQUEST], covariance.done)),
        ]
        return m
