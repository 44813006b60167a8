"""The sensor-network tracker: a `Sequencer`, with a bank of state for each tracker."""

from typing import Any

from amaranth import Module, Signal

from wavelock.gateware.core import CoreComponent, payload
from wavelock.gateware.machines.sequencer import Sequencer
from wavelock.gateware.sensornet.program import LmsProgram
from wavelock.golden.sensornet.config import STATE_FRACTION, WORD, SensornetConfig


class Sensornet(CoreComponent):
    """The gradient and the LMS step, as a central tracker or as one node of an ATC network.

    A reading adds its gradient to a sum, and the one marked `last` steps the estimate. A
    neighbour's state pulls the estimate towards itself by `weight`. Every beat marked `last`
    gives the state, which has 19 fraction bits and saturates at 256. After a reset it is zero.
    A beat takes at most `config.clocks_per_sample` clocks.
    """

    def __init__(self, config: SensornetConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self.config
        beat = Signal(payload(config.inputs), reset_less=True)
        with m.If(self.i.ready):
            m.d.sync += beat.eq(self.i.payload)
        sources = {entry.field.name: self.register(m, entry) for entry in config.registers}
        tracker = LmsProgram(m, config, sources | {f.name: beat[f.name] for f in config.inputs})
        m.submodules.sequencer = sequencer = Sequencer(tracker.program, config.tracker_bits)
        for source, sink in (self.i, sequencer.i), (sequencer.o, self.o):
            m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
        m.d.comb += self.o.payload.tracker.eq(beat.tracker)
        for name, word in tracker.results.items():
            m.d.comb += self.o.payload[name].eq(word[WORD.fraction - STATE_FRACTION :])
        return m
