"""The trackers in floats: over whole runs, and beat by beat as the core's float model."""

import math

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.sensornet.config import (
    EDGE_M,
    LEVEL,
    NEAREST_M,
    NEIGHBOUR,
    READING,
    REGISTERS,
    STATE,
    STATE_FRACTION,
    TIME,
    WEIGHT,
    Gains,
    SensornetConfig,
    SensornetModel,
)

# A tracker's numbers. W, Q and G have one for each axis.
W, Q, EXCESS, G, ERRORS, COUNT, WORDS = 0, 2, 4, 5, 7, 8, 9

_STEPS = 2.0**-STATE_FRACTION, LEVEL.step, TIME.step, WEIGHT.step


@kernel
def _sense(s: np.ndarray, reading: tuple, gains: Gains) -> None:
    """Add a node's gradient at the predicted position. A level or a time may be NaN."""
    x, y, level, time, weight = reading
    dx, dy = s[W] + s[Q] - x, s[W + 1] + s[Q + 1] - y
    square, pull = max(dx * dx + dy * dy, NEAREST_M**2), 0.0
    if not math.isnan(level):
        error = level - gains.source - s[EXCESS] + gains.slope * np.log2(square)
        pull = gains.level_weight * error
        s[ERRORS] += error
        s[COUNT] += 1
    if not math.isnan(time):
        pull += gains.range_weight * math.sqrt(square) - gains.time_weight * time
    s[G] += weight * pull * dx
    s[G + 1] += weight * pull * dy


@kernel
def _advance(s: np.ndarray, gains: Gains) -> None:
    for axis in range(2):
        step = gains.mu * s[G + axis]
        s[W + axis] += s[Q + axis] - step
        s[Q + axis] -= gains.beta * step
    if s[COUNT]:
        s[EXCESS] += gains.learn * s[ERRORS] / s[COUNT]
    s[G:] = 0


@kernel
def follow(
    places: np.ndarray,
    levels: np.ndarray,
    times: np.ndarray,
    weights: tuple[np.ndarray, np.ndarray],
    start: np.ndarray,
    gains: Gains,
) -> np.ndarray:
    """Adapt, then combine. Returns positions by run, step and tracker. Nothing limits them.

    Readings are by run, step and node. In `weights`, row k has tracker k's weight for each node's
    gradient, and for each tracker's result. The centralised LMS is one tracker with weights of 1.
    """
    adapt, combine = weights
    runs, steps, nodes = levels.shape
    out = np.empty((runs, steps, len(adapt), 2))
    for run in range(runs):
        states, mixed = np.zeros((len(adapt), WORDS)), np.zeros((len(adapt), WORDS))
        states[:, :2] = start
        for step in range(steps):
            for k in range(len(adapt)):
                s = states[k]
                for node in range(nodes):
                    if adapt[k, node]:
                        level, time = levels[run, step, node], times[run, step, node]
                        x, y = places[node, 0], places[node, 1]
                        _sense(s, (x, y, level, time, adapt[k, node]), gains)
                _advance(s, gains)
            for k in range(len(adapt)):
                for n in range(G):
                    total = 0.0
                    for other in range(len(adapt)):
                        total += combine[k, other] * states[other, n]
                    mixed[k, n] = total
                out[run, step, k, 0], out[run, step, k, 1] = mixed[k, W], mixed[k, W + 1]
            states, mixed = mixed, states
    return out


@kernel
def _run(states: np.ndarray, inputs: tuple, gains: Gains, out: np.ndarray) -> None:
    x, y, vx, vy, excess, levels, times, weights, kind, has_level, has_time, last, tracker = inputs
    unit, level_step, time_step, weight_step = _STEPS
    given = 0
    for k in range(len(x)):
        s, weight = states[tracker[k]], weights[k] * weight_step
        if kind[k] == READING:
            level = levels[k] * level_step if has_level[k] else np.nan
            time = times[k] * time_step if has_time[k] else np.nan
            _sense(s, (x[k] * unit, y[k] * unit, level, time, weight), gains)
            if last[k]:
                _advance(s, gains)
        else:
            for n, value in enumerate((x[k], y[k], vx[k], vy[k], excess[k])):
                s[n] += (value * unit - s[n]) * (weight if kind[k] == NEIGHBOUR else 1.0)
        if last[k] or kind[k] > NEIGHBOUR:
            s[G:] = 0
        if last[k]:
            for n in range(G):
                s[n] = max(-EDGE_M, min(EDGE_M - unit, s[n]))
                out[n, given] = s[n] / unit
            given += 1


class FloatSensornet(SensornetModel):
    """It keeps to the range of the core's ports."""

    def __init__(self, config: SensornetConfig) -> None:
        super().__init__(config)
        self._states = np.zeros((1 << config.tracker_bits, WORDS))

    def process(self, block: Block) -> Block:
        gains = Gains(*(n * f.step for n, f in zip(self._registers, REGISTERS, strict=True)))
        trackers = block["tracker"][block["last"] != 0]
        out = np.empty((len(STATE), len(trackers)))
        _run(self._states, tuple(block[name] for name in self._names), gains, out)
        return {**dict(zip(STATE, out, strict=True)), "tracker": trackers}
