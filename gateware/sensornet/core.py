"""The sensor-network tracker: a `Sequencer`, with a bank of state for each tracker."""

from typing import Any

from amaranth import Module

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.registers import stage
from wavelock.gateware.machines.beats import run_on_beats
from wavelock.gateware.sensornet.ranging import at_least_nearest, logarithm, square_root
from wavelock.golden.sensornet.config import (
    POINT_FRACTION,
    STATE_BITS,
    STATE_FRACTION,
    SensornetConfig,
)
from wavelock.golden.sensornet.ports import In, Out
from wavelock.golden.sensornet.program import program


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
        sequencer = run_on_beats(m, self, self.config, program(self.config))
        inputs, outputs = sequencer.inputs, sequencer.outputs
        square = at_least_nearest(m, outputs[Out.SQUARED_RANGE])
        is_new = stage(m, sequencer.strobe(Out.SQUARED_RANGE), "square_is_new")
        inputs[In.LOG_SQUARED_RANGE] = logarithm(m, square)
        inputs[In.RANGE] = square_root(m, square, is_new)
        limited = stage(m, saturate(outputs[Out.UNLIMITED], STATE_BITS), "limited")
        point = limited.shift_right(STATE_FRACTION - POINT_FRACTION)
        inputs |= {In.LIMITED_STATE: limited, In.LIMITED_POINT_M: point, In.LIMITED_POINT_DB: point}
        return m
