"""The tracker: a `Sequencer`, with a bank of state for each track."""

from typing import Any

from amaranth import Module, Signal

from wavelock.gateware.core import CoreComponent, payload
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.kalman.program import KalmanProgram
from wavelock.gateware.machines.sequencer import Sequencer
from wavelock.golden.kalman.config import KalmanConfig


class Kalman(CoreComponent):
    """A constant-velocity Kalman filter with a manoeuvre detector, for many tracks in turn.

    Positions have 8 fraction bits, and wrap: only the move from a track's last fix counts, so
    the origin may be anywhere. Velocities and the step have 16. Inside, every number is one
    word of 20 whole bits and `fraction_bits`, and saturates, as does the velocity output.
    Each fix gives one result, within `config.clocks_per_sample` clocks.
    """

    def __init__(self, config: KalmanConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self.config
        fix = Signal(payload(config.inputs), reset_less=True)
        with m.If(self.i.ready):
            m.d.sync += fix.eq(self.i.payload)
        sources = {field.name: fix[field.name] for field in config.inputs}
        sources |= {entry.field.name: self.register(m, entry) for entry in config.registers}
        tracker = KalmanProgram(config, sources)
        m.submodules.sequencer = sequencer = Sequencer(tracker.program, config.track_bits)
        m.d.comb += [
            sequencer.i.valid.eq(self.i.valid),
            self.i.ready.eq(sequencer.i.ready),
            self.o.valid.eq(sequencer.o.valid),
            sequencer.o.ready.eq(self.o.ready),
            self.o.payload.track.eq(fix.track),
        ]
        for field in config.outputs:
            if field.name in tracker.results:
                value = tracker.results[field.name].shift_right(
                    config.fraction_bits - field.fraction
                )
                if field.name in ("vx", "vy"):
                    value = saturate(value, field.width)
                m.d.comb += self.o.payload[field.name].eq(value)
        return m
