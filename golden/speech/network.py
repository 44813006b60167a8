"""The process model and its training, in floats, with every variant that the thesis lists.

Weights are one vector: W1 by rows, b1, w2, b2. With no hidden units the model is linear, and
they are its coefficients. Past samples of a known input may follow the signal's own among the
inputs: that makes NAR into NARX, and AR into ARX.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.speech.linear import past

ORDER = HIDDEN = 5
WEIGHTS = HIDDEN * (ORDER + 2) + 1
THESIS_RE = 0.5

# The weight filter's process noise Rr, and what its `setting` means.
NO_DRIFT = 0
SHRINKING = 1  # the diagonal at the first sample; it falls as 1 / k
FORGETTING = 2  # lambda, in (1 / lambda - 1) Pw
ROBBINS_MONRO = 3  # b, in (1 - b) Rr + b z z'


@kernel
def evaluate(w: np.ndarray, hidden: int, x: np.ndarray, g: np.ndarray, c: np.ndarray) -> float:
    """f(x). Fills in g = df/dx and c = df/dw."""
    n = len(x)
    if not hidden:
        g[:], c[:] = w, x
        return float((w * x).sum())
    f, g[:], c[-1] = w[-1], 0.0, 1.0
    for j in range(hidden):
        bias, out = hidden * n + j, hidden * (n + 1) + j
        total = w[bias]
        for i in range(n):
            total += w[j * n + i] * x[i]
        h = np.tanh(total)
        d = w[out] * (1 - h * h)
        f += w[out] * h
        c[bias], c[out] = d, h
        for i in range(n):
            g[i] += w[j * n + i] * d
            c[j * n + i] = d * x[i]
    return f


@kernel
def correct_weights(
    w: np.ndarray,
    pw: np.ndarray,
    rr: np.ndarray,
    c: np.ndarray,
    e: float,
    re: float,
    rule: int,
    setting: float,
    k: int,
) -> None:
    """Step k of the weight filter. `rr` is Robbins-Monro's memory."""
    n = len(w)
    if rule != NO_DRIFT and np.trace(pw) < n:
        if rule == FORGETTING:
            pw *= 1 / setting
        elif rule == ROBBINS_MONRO:
            pw += rr
        else:
            for i in range(n):
                pw[i, i] += setting / (k + 1)
    u = pw @ c
    inverse = 1 / (max(c @ u, 0.0) + re)
    for i in range(n):
        w[i] += u[i] * e * inverse
        for j in range(n):
            pw[i, j] -= u[i] * u[j] * inverse
    if rule == ROBBINS_MONRO:
        rr[:] = (1 - setting) * rr + setting * (e * inverse) ** 2 * np.outer(u, u)


@kernel
def _residuals(w: np.ndarray, hidden: int, rows: np.ndarray, signal: np.ndarray) -> np.ndarray:
    g, c, errors = np.empty(rows.shape[1]), np.empty(len(w)), np.empty(len(signal))
    for k in range(len(signal)):
        errors[k] = signal[k] - evaluate(w, hidden, rows[k], g, c)
    return errors


@kernel
def _filter_pass(
    w: np.ndarray, hidden: int, rows: np.ndarray, signal: np.ndarray, rule: int, setting: float
) -> None:
    g, c = np.empty(rows.shape[1]), np.empty(len(w))
    pw, rr = np.eye(len(w)), np.zeros((len(w), len(w)))
    for k in range(len(signal)):
        e = signal[k] - evaluate(w, hidden, rows[k], g, c)
        correct_weights(w, pw, rr, c, e, THESIS_RE, rule, setting, k)


@kernel
def _gradient_pass(
    w: np.ndarray, hidden: int, rows: np.ndarray, signal: np.ndarray, fed_back: int
) -> None:
    g, c, step = np.empty(rows.shape[1]), np.empty(len(w)), np.zeros(len(w))
    own = np.zeros(fed_back + 1)
    for k in range(len(signal)):
        x = rows[k].copy()
        x[:fed_back] = own[:fed_back]
        f = evaluate(w, hidden, x, g, c)
        step[:] = 0.01 * step + 0.99 * 0.05 * (signal[k] - f) * c
        w += step
        own[1:], own[0] = x[:fed_back], f


@dataclass(frozen=True, eq=False)
class Predictor:
    """A model of `order` past samples, and `known_order` past samples of a known input."""

    weights: np.ndarray
    order: int = ORDER
    hidden: int = HIDDEN
    known_order: int = 0

    @classmethod
    def untrained(
        cls,
        order: int = ORDER,
        hidden: int = HIDDEN,
        known_order: int = 0,
        spread: float = 0.3,
        seed: int = 0,
    ) -> Self:
        inputs = order + known_order
        drawn = np.random.default_rng(seed).normal(0, spread, hidden * (inputs + 2) + 1)
        return cls(drawn if hidden else np.zeros(inputs), order, hidden, known_order)

    def known_rows(self, length: int, known: np.ndarray | None) -> np.ndarray:
        assert (known is None) == (not self.known_order), "a known input goes with known_order"
        return np.zeros((length, 0)) if known is None else past(known, self.known_order)

    def _rows(self, signal: np.ndarray, known: np.ndarray | None) -> np.ndarray:
        own, others = past(signal, self.order), self.known_rows(len(signal), known)
        if not self.known_order:
            return own  # a view, so that training takes little more memory than the speech
        return np.hstack([own, others])

    def centred(self) -> Self:
        """The network with b2 such that silence predicts silence."""
        w = self.weights.copy()
        b1, w2 = w[-1 - 2 * self.hidden : -1].reshape(2, -1)
        w[-1] = -w2 @ np.tanh(b1)
        return replace(self, weights=w)

    def residuals(self, signal: np.ndarray, known: np.ndarray | None = None) -> np.ndarray:
        """The errors of prediction from the signal's true past."""
        return _residuals(self.weights, self.hidden, self._rows(signal, known), signal)

    def filtered(
        self,
        clean: np.ndarray,
        known: np.ndarray | None = None,
        rule: int = NO_DRIFT,
        setting: float = 0.0,
    ) -> Self:
        """The model after one series-parallel pass of the weight filter."""
        w = self.weights.copy()
        _filter_pass(w, self.hidden, self._rows(clean, known), clean, rule, setting)
        return replace(self, weights=w)

    def back_propagated(
        self, clean: np.ndarray, known: np.ndarray | None = None, parallel: bool = False
    ) -> Self:
        """The model after one pass. In parallel form it is fed its own past outputs."""
        w = self.weights.copy()
        _gradient_pass(w, self.hidden, self._rows(clean, known), clean, self.order * parallel)
        return replace(self, weights=w)


def fit_network(speech: np.ndarray, seed: int) -> tuple[tuple[float, ...], float, float]:
    """The weights after one pass, their residual's variance, and the prediction gain in dB."""
    network = Predictor.untrained(seed=seed).filtered(speech).centred()
    q = float(network.residuals(speech).var())
    gain_db = 10 * np.log10(max(speech.var(), 1e-20) / max(q, 1e-20))
    return tuple(network.weights.tolist()), q, float(gain_db)
