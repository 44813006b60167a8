"""The speech core: the ports around the machine that runs one mode's filters."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from wavelock.gateware.core import CoreComponent, shape
from wavelock.gateware.dsp.initialised import InitialisedMemory
from wavelock.gateware.dsp.registers import stage
from wavelock.gateware.machines.mac.machine import MacMachine
from wavelock.gateware.speech.program import Q_PORT, R_PORT, SAMPLE_PORT, speech_program
from wavelock.golden.core import Field
from wavelock.golden.speech.config import SAMPLE, SLOT, SLOTS, VALUE, SpeechConfig

PORT_BITS = 6


class Speech(CoreComponent):
    """A Kalman filter that takes noise out of 8 kHz speech, one result for each sample.

    Samples have 15 fraction bits, and the outputs saturate. Inside, every number is one word of
    10 whole bits and `fraction_bits`, and saturates. In framewise mode a beat with a slot above 0
    gives no result: it replaces a model's parameter, and all those are zero after a reset.
    A sample takes `config.clocks_per_sample` clocks, and the first one `config.latency_clocks`.
    In dual mode a reset first takes 1024 clocks to clear the weights' covariance.
    """

    def __init__(self, config: SpeechConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self.config
        machine = MacMachine(speech_program(config), config.clocks_per_sample - 1)
        m.submodules.machine = machine
        sample = Signal(shape(SAMPLE), reset_less=True)
        is_sample = 1 if config.neural else self.i.payload.slot == 0
        m.d.comb += [
            self.i.ready.eq(machine.i.ready),
            machine.i.valid.eq(self.i.valid & is_sample),
            self.o.payload.eq(machine.o.payload.as_value()),
            self.o.valid.eq(machine.o.valid),
            machine.o.ready.eq(self.o.ready),
        ]
        with m.If(self.i.ready):
            m.d.sync += sample.eq(self.i.payload.sample)

        address = machine.port_address[:PORT_BITS]
        asked = stage(m, address, "asked")
        supply = self._settings if config.neural else self._model
        word = supply(m, address, asked)
        m.d.comb += machine.port_word.eq(
            Mux(asked == SAMPLE_PORT, self._word(sample, SAMPLE), word)
        )
        return m

    def _word(self, value: Value, field: Field) -> Value:
        return value.shift_left(self.config.fraction_bits - field.fraction)

    def _model(self, m: Module, address: Value, asked: Value) -> Value:
        """The parameter that the stream has brought for a slot."""
        m.submodules.model = model = Memory(shape=shape(VALUE), depth=1 << SLOT.width, init=[])
        read, write = model.read_port(), model.write_port()
        loaded, beat = Signal(SLOTS), self.i.payload
        m.d.comb += [
            read.addr.eq(address),
            write.addr.eq(beat.slot),
            write.data.eq(beat.value),
            write.en.eq(self.i.valid & self.i.ready),
        ]
        for slot in range(1, SLOTS):
            with m.If(write.en & (beat.slot == slot)):
                m.d.sync += loaded[slot].eq(1)
        known = stage(m, loaded.bit_select(address[: SLOT.width], 1), "known")
        return Mux(known, self._word(read.data, VALUE), 0)

    def _settings(self, m: Module, address: Value, asked: Value) -> Value:
        """A weight, r or q, from behind the write port."""
        r, q, weights = self.config.registers
        memory = InitialisedMemory(
            shape=shape(weights.field), depth=1 << PORT_BITS, init=weights.initial
        )
        m.submodules.weights = memory
        read, write = memory.read_port(), memory.write_port()
        m.d.comb += [
            read.addr.eq(address),
            write.addr.eq(self.cfg.addr),
            write.data.eq(self.cfg.data),
            write.en.eq(self.cfg.we & (self.cfg.addr[PORT_BITS:] == weights.address >> PORT_BITS)),
        ]
        word = self._word(read.data, weights.field)
        for port, register in (R_PORT, r), (Q_PORT, q):
            word = Mux(asked == port, self._word(self.register(m, register), register.field), word)
        return word
