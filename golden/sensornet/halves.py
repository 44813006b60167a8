"""The bit-true tracker in two halves, for a network: a node's gradient, and a gateway's step.

Each half runs the core's own program, and reaches into its variables for what a packet carries.
"""

from collections.abc import Sequence

import numpy as np

from wavelock.golden.dsp.fixed import saturate
from wavelock.golden.sensornet import beats
from wavelock.golden.sensornet.config import (
    ERROR_FRACTION,
    POINT_FRACTION,
    WORD,
    SensornetConfig,
)
from wavelock.golden.sensornet.program import BitTrueSensornet, lms_tracker

# The left shifts that turn a broadcast point's x, y and excess into the program's words.
_POINT_SHIFTS = *[WORD.fraction - POINT_FRACTION] * 2, ERROR_FRACTION - POINT_FRACTION
_EMPTY, _EMPTY_LAST = beats.block_of(1), beats.block_of(1, last=1)


class TrackerHalves:
    """Points, gradients and level errors are integers, in the formats of the packets."""

    def __init__(self, config: SensornetConfig, start: np.ndarray) -> None:
        self._model, self._variables = BitTrueSensornet(config), lms_tracker()
        self._model.process(beats.starting(start))

    def gradient(self, point: Sequence[int], **reading: int) -> list[int]:
        """A reading's gradient on each axis, and its level error. `reading` has input fields."""
        machine, sums = self._model.machine, list(self._variables.sums)
        for variable, value, shift in zip(self._variables.point, point, _POINT_SHIFTS, strict=True):
            machine[variable] = value << shift
        for variable in sums:
            machine[variable] = 0
        self._model.process(_EMPTY | {name: np.array([value]) for name, value in reading.items()})
        return [machine[variable] for variable in sums[:3]]

    @property
    def point(self) -> list[int]:
        """Where the gradients of the next step are to be taken: x, y and the excess."""
        pairs = zip(self._variables.point, _POINT_SHIFTS, strict=True)
        return [self._model.machine[variable] >> shift for variable, shift in pairs]

    def add(self, gradient_x: int, gradient_y: int, level_error: int | None = None) -> None:
        level = (0, 0) if level_error is None else (level_error, WORD.encode(1))
        machine, terms = self._model.machine, (gradient_x, gradient_y, *level)
        for variable, term in zip(self._variables.sums, terms, strict=True):
            machine[variable] = saturate(machine[variable] + term, WORD.width)

    def step(self) -> np.ndarray:
        """Take the LMS step on the sums, which an empty reading with `last` starts. Gives x, y."""
        state = self._model.process(_EMPTY_LAST)
        return np.concatenate([state["x"], state["y"]])
