"""Training of the five maps, in floating point."""

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.words.config import LEAKY, RECURRENT, RULES, SPIKING, TIME_STEPS

EPOCHS = 20


@kernel
def _compete(
    x: np.ndarray, weights: np.ndarray, rule: int, y: np.ndarray, a: np.ndarray, keys: np.ndarray
) -> int:
    """The winner. `y` becomes each unit's step, and `keys` what the units were ranked by.

    `weights` and `y` are [feature, unit], so that the inner loops run on whole vectors.
    """
    features, units = weights.shape
    keep, take = (0.5, 0.5) if rule & RECURRENT else (0.0, 1.0)
    keys[:] = 0
    for j in range(features):
        value, weight, step = x[j], weights[j], y[j]
        for i in range(units):
            step[i] = keep * step[i] + take * (value - weight[i])
            keys[i] += step[i] * step[i]
    if rule & LEAKY:  # `a` is the paper's activity with its sign turned
        for i in range(units):
            keys[i] = a[i] = (a[i] + keys[i]) / 2
    if rule & SPIKING:
        for i in range(units):
            keys[i] = min(np.floor(TIME_STEPS * keys[i] / (2 * features)), TIME_STEPS)
    return int(np.argmin(keys))


@kernel
def _learn(
    words: np.ndarray, order: np.ndarray, weights: np.ndarray, columns: int, rule: int
) -> None:
    features, units = weights.shape
    rows = units // columns
    y, a, keys = np.zeros((features, units)), np.zeros(units), np.zeros(units)
    for done, word in enumerate(order):
        share = done / len(order)
        eta, sigma = 0.5 * (1 - share), 0.3 + columns / 2 * np.exp(-12 * share)
        limit = (2 if rule & SPIKING else 9) * sigma**2  # on the squared grid distance
        reach = int(np.sqrt(limit))
        bell = np.exp(-(np.arange(reach + 1) ** 2) / (2 * sigma**2))
        y[:], a[:] = 0, 0
        for x in words[word]:
            row, column = divmod(_compete(x, weights, rule, y, a, keys), columns)
            for r in range(max(row - reach, 0), min(row + reach + 1, rows)):
                for c in range(max(column - reach, 0), min(column + reach + 1, columns)):
                    if (r - row) ** 2 + (c - column) ** 2 > limit:
                        continue
                    i = r * columns + c
                    if rule & SPIKING:
                        gain = eta * (1 - keys[i] / TIME_STEPS)
                    else:
                        gain = eta * bell[abs(r - row)] * bell[abs(c - column)]
                    for j in range(features):
                        weights[j, i] += gain * y[j, i]


def train_map(
    words: np.ndarray, rule: str, grid: tuple[int, int], rng: np.random.Generator
) -> np.ndarray:
    """Weights [unit, feature], row by row of `grid`, for scaled `words` [word, frame, feature]."""
    words = np.ascontiguousarray(words, float)
    frames, units = words.reshape(-1, words.shape[2]), grid[0] * grid[1]
    weights = frames[rng.choice(len(frames), units, replace=units > len(frames))].T.copy()
    order = np.concatenate([rng.permutation(len(words)) for _ in range(EPOCHS)])
    _learn(words, order, weights, grid[1], RULES[rule])
    return weights.T.copy()


@kernel
def _winners(words: np.ndarray, weights: np.ndarray, rule: int) -> np.ndarray:
    y, a, keys = np.zeros(weights.shape), np.zeros(weights.shape[1]), np.zeros(weights.shape[1])
    found = np.zeros(words.shape[:2], np.int64)
    for word in range(len(words)):
        y[:], a[:] = 0, 0
        for frame, x in enumerate(words[word]):
            found[word, frame] = _compete(x, weights, rule, y, a, keys)
    return found


def winners(words: np.ndarray, weights: np.ndarray, rule: str) -> np.ndarray:
    """[word, frame]: the unit that wins each frame, with learning off."""
    return _winners(np.ascontiguousarray(words, float), weights.T.copy(), RULES[rule])


def count_wins(won: np.ndarray, classes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[unit, class]: training frames won. A unit that won none copies the nearest that did."""
    counts = np.zeros((len(weights), classes.max() + 1), np.int64)
    np.add.at(counts, (won, classes[:, None]), 1)
    used = np.flatnonzero(counts.any(axis=1))
    for unit in np.flatnonzero(~counts.any(axis=1)):
        counts[unit] = counts[used[((weights[used] - weights[unit]) ** 2).sum(axis=1).argmin()]]
    return counts


def log_shares(counts: np.ndarray) -> np.ndarray:
    """[unit, class]: what a win of that unit adds to that class's score."""
    smoothed = counts + 0.1
    return np.log(smoothed / smoothed.sum(axis=1, keepdims=True))
