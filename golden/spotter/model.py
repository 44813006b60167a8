"""What both models of `spotter` do alike."""

from abc import abstractmethod

import numpy as np

from wavelock.golden.core import Block, Model, beats, join
from wavelock.golden.mfcc.config import FEATURES
from wavelock.golden.mfcc.model import signals
from wavelock.golden.spotter.config import (
    COST_BITS,
    EXCESS_WEIGHT,
    FRAME_BITS,
    PAUSE_BONUS,
    PAUSE_MOST,
    SCALED_BITS,
    SpotterConfig,
    centres,
    scaled,
)
from wavelock.golden.spotter.search import Search

_FRAMES_AT_ONCE = 1024


def nearest(vectors: np.ndarray, units: np.ndarray) -> np.ndarray:
    """[vector, state]: the least squared distance to `units` [state, unit, feature].

    It is exact for the core's integers, whose sums are far below 2^53.
    """
    flat = units.swapaxes(0, 1).reshape(-1, FEATURES).astype(float)
    partial = vectors @ (-2 * flat.T) + (flat * flat).sum(axis=1)
    least = partial.reshape(len(vectors), units.shape[1], len(units)).min(axis=1)
    return least + (vectors * vectors).sum(axis=1, keepdims=True)


class SpotterModel(Model):
    dtype: type

    def __init__(self, config: SpotterConfig) -> None:
        self._config = config
        self._values = [np.array(register.initial, np.int64) for register in config.registers]
        self._restart()

    def _restart(self) -> None:
        self._search = Search(self._config.words, self.dtype)
        self._waiting = np.zeros((2, 0), np.int64)  # scaled features of a frame, and their activity

    def write(self, address: int, value: int) -> None:
        for register, values in zip(self._config.registers, self._values, strict=True):
            if 0 <= (place := address - register.address) < len(values):
                low = register.field.low
                values[place] = (value - low) % (1 << register.field.width) + low

    @abstractmethod
    def _vectors(self, products: np.ndarray) -> np.ndarray:
        """From what `scaled` gives."""

    @abstractmethod
    def _costs(self, distances: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _activity_costs(self, activity: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _word_costs(self, totals: np.ndarray, entry: int, lengths: np.ndarray) -> np.ndarray:
        """From the totals at both ends of each word, of which `entry` is due to the penalty."""

    def _words(self, products: np.ndarray, activity: np.ndarray, ends: bool) -> Block:
        (penalty,), (ceiling,), (limit,), _, weights = self._values
        rail = 1 << SCALED_BITS - 1
        vectors = self._vectors(products).clip(-rail, rail - 1)
        units = centres(weights).reshape(-1, self._config.units, FEATURES)
        costs = np.minimum(self._costs(nearest(vectors, units)), (1 << COST_BITS) - 1)
        extra = np.minimum(self._activity_costs(activity) - PAUSE_BONUS, PAUSE_MOST)
        pauses = np.minimum(costs.min(axis=1) + extra, ceiling)
        found = self._search.run(costs, pauses, penalty, ends)
        word, start, length = found[:, :3].T.astype(np.int64)
        cost = self._word_costs(found[:, 3:], EXCESS_WEIGHT * penalty, length)
        return {
            "word": word,
            "accepted": (cost <= limit).astype(np.int64),
            "start": start % (1 << FRAME_BITS),
            "length": length,
            "cost": cost,
            "last": 0 * word,
        }

    def process(self, block: Block) -> Block:
        blank = {field.name: np.zeros(1, np.int64) for field in self._config.outputs}
        results = [{name: values[:0] for name, values in blank.items()}]
        for piece, ends in signals(block):
            indices = (self._waiting.shape[1] + np.arange(beats(piece))) % FEATURES
            new = scaled(piece["feature"], self._values[-2][indices]), piece["activity"]
            held = np.concatenate([self._waiting, new], axis=1)
            count = held.shape[1] // FEATURES
            whole, self._waiting = np.split(held, [count * FEATURES], axis=1)
            products, activity = whole.reshape(2, count, FEATURES)
            for first in range(0, max(count, 1), _FRAMES_AT_ONCE):
                part = slice(first, first + _FRAMES_AT_ONCE)
                drains = ends and part.stop >= count
                results.append(self._words(products[part], activity[part, -1], drains))
            if ends:
                frames = np.array([self._search.frames % (1 << FRAME_BITS)])
                results.append(blank | {"start": frames, "last": np.ones(1, np.int64)})
                self._restart()
        return join(results)
