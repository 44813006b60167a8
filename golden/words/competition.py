"""What the float and the bit-true model share: the competition, without its arithmetic."""

from abc import abstractmethod

import numpy as np

from wavelock.golden.core import Block, Model
from wavelock.golden.words.config import (
    LEAKY,
    RECURRENT,
    REGISTERS,
    SPIKING,
    TIME_STEPS,
    WEIGHTS_ADDRESS,
    WordsConfig,
)


def _read(memory: np.ndarray, count: int) -> np.ndarray:
    """The first `count` entries. Those beyond the memory's end are zero."""
    return memory[:count] if count <= len(memory) else np.pad(memory, (0, count - len(memory)))


def _keep(memory: np.ndarray, values: np.ndarray) -> np.ndarray:
    memory[: len(values)] = values[: len(memory)]
    return values


class Competition(Model):
    """The competition. The subclasses give its arithmetic."""

    def __init__(self, config: WordsConfig, weights: np.ndarray) -> None:
        self._config, self._weights = config, weights
        self._registers = [register.initial[0] for register in config.registers[: len(REGISTERS)]]
        self._begin_word()

    @abstractmethod
    def _half(self, values: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _firing_times(self, distances: np.ndarray, features: int, slope: int) -> np.ndarray: ...

    def _begin_word(self) -> None:
        config = self._config
        self._vector: list[float] = []
        self._states, self._activities, self._costs = (
            np.zeros(size, self._weights.dtype)
            for size in (config.max_states, config.max_activities, config.max_maps)
        )

    def write(self, address: int, value: int) -> None:
        if address < len(REGISTERS):
            self._registers[address] = int(value) & REGISTERS[address].high
            self._begin_word()
        elif 0 <= address - WEIGHTS_ADDRESS < len(self._weights):
            half = 1 << (self._config.width - 1)
            self._weights[address - WEIGHTS_ADDRESS] = (int(value) + half) % (2 * half) - half

    def _compete(self, vector: np.ndarray) -> np.ndarray:
        """[map, output field]"""
        rule, _, last_unit, last_map, slope = self._registers
        maps, units, features = last_map + 1, last_unit + 1, len(vector)
        weights = _read(self._weights, maps * units * features).reshape(-1, features)
        steps = (vector - weights).ravel()
        # In half bits, so that `steps` is half of the difference.
        if rule & RECURRENT:
            steps = _keep(self._states, self._half(_read(self._states, len(steps))) + steps)
        else:
            steps = 2 * steps
        keys = (steps * steps).reshape(-1, features).sum(axis=1)
        if rule & LEAKY:  # the paper's activity, with its sign turned
            keys = _keep(self._activities, self._half(_read(self._activities, len(keys)) + keys))
        if rule & SPIKING:
            keys = np.minimum(self._firing_times(keys, features, slope), TIME_STEPS)
        keys = keys.reshape(maps, units)
        nearest = keys.min(axis=1)
        costs = np.minimum(_read(self._costs, maps) + nearest, (1 << self._config.cost_bits) - 1)
        _keep(self._costs, costs)
        best = (costs == np.minimum.accumulate(costs)[:, None]).argmax(axis=1)
        last = np.arange(maps) == last_map
        return np.column_stack([keys.argmin(axis=1), nearest, costs, best, last])

    def process(self, block: Block) -> Block:
        names = [field.name for field in self._config.outputs]
        rows = [np.zeros((0, len(names)), self._weights.dtype)]
        for value, first in zip(block["value"].tolist(), block["first"].tolist(), strict=True):
            if first:
                self._begin_word()
            self._vector.append(value)
            if len(self._vector) > self._registers[1]:
                rows.append(self._compete(np.array(self._vector)))
                self._vector = []
        return dict(zip(names, np.concatenate(rows).T, strict=True))


def word_beats(words: np.ndarray) -> Block:
    """Input beats for `words` [word, vector, feature], in units of the last bit."""
    first = np.zeros(words.shape, np.int64)
    first[:, 0, 0] = 1
    return {"value": words.ravel(), "first": first.ravel()}
