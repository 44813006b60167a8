"""The Kalman filters in floats, with full matrices. Each keeps its state from block to block."""

from typing import NamedTuple

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.speech.network import NO_DRIFT, Predictor, correct_weights, evaluate

SPEECH_ORDER, NOISE_ORDER = 10, 6
STATES = SPEECH_ORDER + NOISE_ORDER
LAMBDA = 0.998


@kernel
def _times_a(p: np.ndarray, first: int, g: np.ndarray) -> None:
    for column in range(len(p)):
        top = 0.0
        for i in range(len(g) - 1, -1, -1):
            top += g[i] * p[first + i, column]
            if i:
                p[first + i, column] = p[first + i - 1, column]
        p[first, column] = top


@kernel
def _propagate(p: np.ndarray, first: int, g: np.ndarray) -> None:
    """P = A P A', where A is the identity but for a companion block that starts at `first`."""
    _times_a(p, first, g)
    _times_a(p.T, first, g)


@kernel
def _push(x: np.ndarray, newest: float) -> None:
    for i in range(len(x) - 1, 0, -1):
        x[i] = x[i - 1]
    x[0] = newest


@kernel
def _correct(x: np.ndarray, p: np.ndarray, u: np.ndarray, e: float, s: float) -> None:
    for i in range(len(x)):
        x[i] += u[i] * e / s
        for j in range(i + 1):
            p[i, j] = p[j, i] = p[i, j] - u[i] * u[j] / s


@kernel
def framewise_step(
    x: np.ndarray, p: np.ndarray, y: float, a: np.ndarray, q: float, b: np.ndarray, qn: float
) -> tuple[float, float]:
    """One sample of speech (a, q) in coloured noise (b, qn). Returns e and S."""
    n = len(a)
    _push(x[:n], a @ x[:n])
    _push(x[n:], b @ x[n:])
    _propagate(p, 0, a)
    _propagate(p, n, b)
    p[0, 0] += q
    p[n, n] += qn
    e, u = y - x[0] - x[n], p[0] + p[n]
    s = u[0] + u[n]
    _correct(x, p, u, e, s)
    return e, s


class Variant(NamedTuple):
    """How the state filter runs. The defaults are the thesis's, with the true gradient."""

    lag: int = 0
    track_q: bool = False
    learn: bool = False  # run the weight filter as well: the dual filter
    re: float = 0.0  # the weight filter's; 0 takes S
    rule: int = NO_DRIFT
    setting: float = 0.0
    leak: float = 0.0  # added to Pw's diagonal after each step
    ratio_jacobian: bool = False  # the thesis's ratio of differences, in place of df/dx


@kernel
def _ratios(outputs: np.ndarray, f: float, g: np.ndarray) -> None:
    _push(outputs, f)
    for i in range(len(g)):
        below = outputs[i + 1] - outputs[i + 2]
        g[i] = (outputs[0] - outputs[1]) / below if below else 0.0


@kernel
def _run(
    noisy: np.ndarray, known: np.ndarray, hidden: int, r: float, how: Variant, state: tuple
) -> np.ndarray:
    x, p, w, pw, rr, outputs, q, count = state
    n, results = len(x), np.empty((3, len(noisy)))
    inputs, g, c = np.empty(n + known.shape[1]), np.empty(n + known.shape[1]), np.empty(len(w))
    for k in range(len(noisy)):
        inputs[:n], inputs[n:] = x, known[k]
        f = evaluate(w, hidden, inputs, g, c)
        if how.ratio_jacobian:
            _ratios(outputs, f, g[:n])
        _push(x, f)
        _propagate(p, 0, g[:n])
        p[0, 0] = max(p[0, 0], 0.0) + q[0]
        e, s = noisy[k] - f, p[0, 0] + r
        _correct(x, p, p[0].copy(), e, s)
        if how.learn:
            correct_weights(w, pw, rr, c, e, how.re or s, how.rule, how.setting, count[0])
            for i in range(len(w)):
                pw[i, i] += how.leak
        if how.track_q:
            q[0] = max(q[0] + q[0] / s * (e * e - s) / 16, 0.01 * r)
        count[0] += 1
        results[0, k], results[1, k], results[2, k] = x[how.lag], e, s
    return results


class StateFilter:
    """The extended Kalman filter in white noise of variance r. It is plain for a linear model."""

    def __init__(self, model: Predictor, q: float, r: float, variant: Variant) -> None:
        self._model, self._variant, self.r = model, variant, r
        n, size = model.order, len(model.weights)
        self.weights, self.q = model.weights.astype(float), np.array([q], float)
        self._state = (
            *(np.zeros(n), r * np.eye(n)),
            *(self.weights, np.eye(size), np.zeros((size, size))),
            *(np.zeros(n + 2), self.q, np.zeros(1, np.int64)),
        )

    def __call__(self, noisy: np.ndarray, known: np.ndarray | None = None) -> np.ndarray:
        """Three rows: the speech, `lag` samples late; the innovation e; its variance S.

        A known input counts as zero before each block.
        """
        rows = np.ascontiguousarray(self._model.known_rows(len(noisy), known))
        return _run(noisy, rows, self._model.hidden, self.r, self._variant, self._state)
