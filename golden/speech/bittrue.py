"""The bit-true model. Both filters correct with v = u / sqrt(S) and z = e / sqrt(S):

    x += v z      P -= v v'

No entry of v exceeds the root of P's diagonal, whereas the gain u / S has no useful bound.
"""

import numpy as np

from wavelock.golden.core import Block, Model
from wavelock.golden.dsp.fixed import kernel, saturate
from wavelock.golden.dsp.word import rescale
from wavelock.golden.speech import config as ports
from wavelock.golden.speech.arithmetic import constant, dot, fit, inverse_root, scaled, tanh, times
from wavelock.golden.speech.config import (
    A_SLOT,
    B_SLOT,
    LEAK_STEPS,
    Q_SLOT,
    QN_SLOT,
    SLOTS,
    NeuralModel,
    SpeechConfig,
)
from wavelock.golden.speech.filters import LAMBDA, SPEECH_ORDER, STATES
from wavelock.golden.speech.network import HIDDEN, ORDER, WEIGHTS

B1, W2 = HIDDEN * ORDER, HIDDEN * (ORDER + 1)  # where these weights start
_SPEECH_UNIT, _INNOVATION_UNIT = 1 << ports.SPEECH.fraction, 1 << ports.INNOVATION.fraction
_OUT_BITS = ports.SPEECH.width


def _widened(values: np.ndarray, fraction: int, f: int) -> np.ndarray:
    return values << (f - fraction) if f >= fraction else values >> (fraction - f)


@kernel
def _shift(x: np.ndarray, p: np.ndarray) -> None:
    """Age every state by a sample. The caller fills in the newest of each model."""
    for i in range(len(x) - 1, 0, -1):
        x[i] = x[i - 1]
        for j in range(i, 0, -1):
            p[i, j] = p[j, i] = p[i - 1, j - 1]


@kernel
def _correct(
    x: np.ndarray, p: np.ndarray, u: np.ndarray, e: int, scale: int, keep: int, f: int
) -> int:
    """x += v z and P = keep P - v v'. `u` becomes v. Returns z."""
    z = scaled(e, scale, f)
    for i in range(len(x)):
        u[i] = scaled(u[i], scale, f)
        x[i] = fit(x[i] + times(u[i], z, f), f)
        for j in range(i + 1):
            kept = p[i, j] if keep == 1 << f else times(p[i, j], keep, f)
            p[i, j] = p[j, i] = fit(kept - times(u[i], u[j], f), f)
    return z


@kernel
def _give(results: np.ndarray, k: int, speech: int, z: int, f: int) -> None:
    results[0, k] = saturate(times(speech, _SPEECH_UNIT, f), _OUT_BITS)
    results[1, k] = saturate(times(z, _INNOVATION_UNIT, f), _OUT_BITS)


@kernel
def _framewise_step(
    x: np.ndarray, p: np.ndarray, words: np.ndarray, y: int, floor: int, rows: np.ndarray, f: int
) -> int:
    n, a, b = SPEECH_ORDER, words[A_SLOT:B_SLOT], words[B_SLOT:Q_SLOT]
    q, qn = max(words[Q_SLOT], 0) + floor, max(words[QN_SLOT], 0) + floor
    ap, bp, u = rows[0], rows[1], rows[2]
    for j in range(STATES):
        ap[j], bp[j] = fit(dot(a, p[j, :n], f), f), fit(dot(b, p[j, n:], f), f)
    speech, noise = fit(dot(a, x[:n], f), f), fit(dot(b, x[n:], f), f)
    _shift(x, p)
    x[0], x[n] = speech, noise
    for j in range(1, STATES):
        p[0, j] = p[j, 0] = ap[j - 1]
        p[n, j] = p[j, n] = bp[j - 1]
    p[0, 0], p[n, n] = fit(dot(a, ap[:n], f) + q, f), fit(dot(b, bp[n:], f) + qn, f)
    p[0, n] = p[n, 0] = fit(dot(b, ap[n:], f), f)
    for j in range(STATES):
        u[j] = fit(p[0, j] + p[n, j], f)
    s = fit(u[0] + u[n], f)
    sound = 2 * s > q + qn  # else P is no covariance any more, and starts again from zero
    scale = inverse_root(s, f) if sound else 0
    return _correct(x, p, u, fit(y - speech - noise, f), scale, (1 << f) * sound, f)


@kernel
def _framewise(
    samples: np.ndarray, slots: np.ndarray, values: np.ndarray, how: tuple, state: tuple
) -> np.ndarray:
    (lag, floor, f), (x, p, words) = how, state
    results, rows = np.empty((2, len(samples)), np.int64), np.empty((3, STATES), np.int64)
    count = 0
    for k in range(len(samples)):
        if slots[k] == 0:
            z = _framewise_step(x, p, words, samples[k], floor, rows, f)
            _give(results, count, x[lag], z, f)
            count += 1
        elif slots[k] < SLOTS:
            words[slots[k]] = values[k]
    return results[:, :count]


@kernel
def _network(w: np.ndarray, x: np.ndarray, g: np.ndarray, c: np.ndarray, f: int) -> int:
    """The prediction. Fills in its gradients: g by the state, and c by the weights."""
    g[:], c[-1] = 0, 1 << f
    for j in range(HIDDEN):
        h = tanh(fit(dot(w[j * ORDER : (j + 1) * ORDER], x, f) + w[B1 + j], f), f)
        d = times(w[W2 + j], (1 << f) - times(h, h, f), f)
        c[B1 + j], c[W2 + j] = d, h
        for i in range(ORDER):
            g[i] += times(w[j * ORDER + i], d, f)
            c[j * ORDER + i] = times(d, x[i], f)
    for i in range(ORDER):
        g[i] = fit(g[i], f)
    return fit(dot(w[W2:], c[W2:], f), f)


@kernel
def _learn(
    w: np.ndarray, pw: np.ndarray, c: np.ndarray, u: np.ndarray, e: int, s: int, f: int
) -> None:
    keep = (1 << f) + constant(1 / LAMBDA - 1, f) * (np.diag(pw).sum() < WEIGHTS << f)
    for i in range(WEIGHTS):
        u[i] = times(fit(dot(pw[i], c, f), f), keep, f)
    sw = fit(max(fit(dot(c, u, f), f), 0) + s, f)
    _correct(w, pw, u, e, inverse_root(sw, f), keep, f)
    for i in range(WEIGHTS):
        pw[i, i] = fit(pw[i, i] + LEAK_STEPS, f)


@kernel
def _neural(samples: np.ndarray, r: int, how: tuple, state: tuple) -> np.ndarray:
    (lag, track_q, learn, f), (x, p, w, pw, q) = how, state
    results = np.empty((2, len(samples)), np.int64)
    g, gp = np.empty(ORDER, np.int64), np.empty(ORDER, np.int64)
    c, u = np.empty(WEIGHTS, np.int64), np.empty(WEIGHTS, np.int64)
    rate, least = constant(track_q / 16, f), times(r, constant(track_q / 100, f), f)
    for k in range(len(samples)):
        predicted = _network(w, x, g, c, f)
        for j in range(ORDER):
            gp[j] = fit(dot(g, p[j], f), f)
        _shift(x, p)
        x[0], p[0, 0] = predicted, fit(max(fit(dot(g, gp, f), f), 0) + q[0], f)
        for j in range(1, ORDER):
            p[0, j] = p[j, 0] = gp[j - 1]
        e, s = fit(samples[k] - predicted, f), fit(p[0, 0] + r, f)
        u[:ORDER] = p[0]
        z = _correct(x, p, u, e, inverse_root(s, f), 1 << f, f)
        if learn:
            _learn(w, pw, c, u, e, s, f)
        change = times(times(q[0], z, f), times(z, rate, f), f) - times(q[0], rate, f)
        q[0] = fit(max(fit(q[0] + change - least, f), 0) + least, f)
        _give(results, k, x[lag], z, f)
    return results


class BitTrueFramewise(Model):
    def __init__(self, config: SpeechConfig) -> None:
        self._how = config.lag, config.word.encode(config.variance_floor), config.fraction_bits
        self._state = tuple(np.zeros(n, np.int64) for n in (STATES, (STATES, STATES), SLOTS))

    def process(self, block: Block) -> Block:
        f = self._how[-1]
        samples = _widened(block["sample"], ports.SAMPLE.fraction, f)
        values = _widened(block["value"], ports.VALUE.fraction, f)
        speech, z = _framewise(samples, block["slot"], values, self._how, self._state)
        return {"speech": speech, "innovation": z}


class BitTrueNeural(NeuralModel):
    _started = False

    def process(self, block: Block) -> Block:
        config, words = self._config, self._words
        f, learn = config.fraction_bits, config.mode == "dual"
        r = rescale(words[ports.R_ADDRESS], ports.R.fraction, f)
        r += config.word.encode(config.variance_floor)
        weights = _widened(words[ports.WEIGHTS_ADDRESS :], ports.WEIGHT.fraction, f)
        if not self._started:
            p, pw = r * np.eye(ORDER, dtype=np.int64), np.eye(WEIGHTS, dtype=np.int64) << f
            q = _widened(words[[ports.Q_ADDRESS]], ports.Q.fraction, f)
            self._state = np.zeros(ORDER, np.int64), p, weights, pw, q
            self._started = len(block["sample"]) > 0
        elif not learn:
            self._state[2][:] = weights
        samples = _widened(block["sample"], ports.SAMPLE.fraction, f)
        speech, z = _neural(samples, r, (config.lag, config.track_q, learn, f), self._state)
        return {"speech": speech, "innovation": z}


def bittrue_model(config: SpeechConfig) -> Model:
    return BitTrueNeural(config) if config.neural else BitTrueFramewise(config)
