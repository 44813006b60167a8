"""The float model of the core. Covariances are in units of a fix's variance."""

import math

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.kalman.config import (
    EMPTY,
    FADING,
    LONGEST_GATED,
    LOST,
    ONE_FIX,
    POSITION_FRACTION,
    REGISTERS,
    RESTART,
    RUNNING,
    SHORTEST_START,
    SKIPPED,
    SOFT,
    STEP_FRACTION,
    STILL,
    VELOCITY_FRACTION,
    KalmanConfig,
    KalmanModel,
)

# Points of the plane are complex numbers. `lag` is the last fix minus its estimate.
STATE = np.dtype(
    [("seen", "i8"), *((n, "c16") for n in ("last", "lag", "v", "m")), *((n, "f8") for n in "abc")]
)
RESULT = np.dtype(
    [("lag", "c16"), ("v", "c16"), ("manoeuvre", "?"), ("skipped", "?"), ("d2", "f8"), ("S", "f8")],
    align=True,
)


@kernel
def _power(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@kernel
def _start(s: np.void, move: complex, step: float) -> None:
    """From the last two fixes, or from the last alone if `step` is too short."""
    rate = 1 / step if step >= SHORTEST_START else 0.0
    s["seen"] = RUNNING if rate else ONE_FIX
    s["lag"], s["v"], s["m"] = 0j, move * rate, 0j
    s["a"], s["b"], s["c"] = 1.0, rate, 2 * rate * rate


@kernel
def _update(s: np.void, move: complex, step: float, settings: tuple, out: np.void) -> None:
    mode, precision, agility, threshold, soft_threshold, gate, kick = settings
    push = agility * step
    shift = push * step / 2
    a = s["a"] + step * (2 * s["b"] + step * s["c"]) + shift * shift
    b = s["b"] + step * s["c"] + shift * push
    c = s["c"] + push * push
    error = move + s["lag"] - s["v"] * step
    d2 = _power(error * precision) / (a + 1)
    out["d2"], out["S"] = d2, a + 1

    out["manoeuvre"] = a < LOST and mode == RESTART and d2 > threshold
    if a >= LOST or out["manoeuvre"]:
        _start(s, move, step)
        return
    if mode == SOFT:
        if 0 < gate < d2 and s["seen"] != SKIPPED and step <= LONGEST_GATED:
            out["skipped"] = True
            s["seen"], s["lag"], s["a"], s["b"], s["c"] = SKIPPED, error, a, b, c
            return
        s["m"] = FADING * s["m"] + error * precision
        if _power(s["m"]) * (1 - FADING**2) > soft_threshold * (a + 1):
            out["manoeuvre"], s["m"] = True, 0j
            age = step + 2  # of the supposed change of velocity
            a, b, c = a + kick * age * age, b + kick * age, c + kick
    share = 1 / (a + 1)
    s["seen"], s["lag"], s["v"] = RUNNING, error * share, s["v"] + error * (b * share)
    s["a"], s["b"], s["c"] = a * share, b * share, max(c - b * b * share, 0.0)


@kernel
def filter_fixes(
    states: np.ndarray,
    tracks: np.ndarray,
    firsts: np.ndarray,
    fixes: np.ndarray,
    steps: np.ndarray,
    settings: tuple,
    period: float,
) -> np.ndarray:
    """A RESULT for each fix. `settings` are the registers' values. Positions wrap at `period`.

    `d2` and `S` describe the prediction, and are zero where there was none.
    """
    out = np.zeros(len(fixes), RESULT)
    for k in range(len(fixes)):
        s = states[tracks[k]]
        move = fixes[k] - s["last"]
        turns = complex(math.floor(move.real / period + 0.5), math.floor(move.imag / period + 0.5))
        move -= turns * period
        s["last"] = fixes[k]
        if firsts[k] or s["seen"] == EMPTY:
            _start(s, move, 0.0)
        elif settings[0] == STILL:
            s["v"], s["b"], s["c"] = 0j, 0.0, 0.0
            _update(s, move, 0.0, settings, out[k])
        elif s["seen"] == ONE_FIX:
            _start(s, move, steps[k])
        else:
            _update(s, move, steps[k], settings, out[k])
        out[k]["lag"], out[k]["v"] = s["lag"], s["v"]
    return out


class FloatKalman(KalmanModel):
    def __init__(self, config: KalmanConfig) -> None:
        super().__init__(config)
        self._states = np.zeros(1 << config.track_bits, STATE)

    def process(self, block: Block) -> Block:
        period = self._config.period
        settings = tuple(
            n * field.step for n, field in zip(self._registers, REGISTERS, strict=True)
        )
        fixes = (block["x"] + 1j * block["y"]) * 2.0**-POSITION_FRACTION
        steps = block["step"] * 2.0**-STEP_FRACTION
        out = filter_fixes(
            self._states, block["track"], block["first"], fixes, steps, settings, period
        )
        position, velocity = fixes - out["lag"], out["v"] * 2.0**VELOCITY_FRACTION
        x, y = (
            ((axis + period / 2) % period - period / 2) * 2.0**POSITION_FRACTION
            for axis in (position.real, position.imag)
        )
        flags = {name: out[name].astype(float) for name in ("manoeuvre", "skipped")}
        track = block["track"].astype(float)
        return {"x": x, "y": y, "vx": velocity.real, "vy": velocity.imag, "track": track, **flags}
