"""The tracker: a `Sequencer`, with a bank of state for each track."""

from typing import Any

from amaranth import Module

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.machines.beats import run_on_beats
from wavelock.golden.kalman.config import KalmanConfig
from wavelock.golden.kalman.program import program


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
        run_on_beats(m, self, self.config, program(self.config))
        return m
