"""The scenario that the models are compared on, and the regression stimuli."""

from collections.abc import Iterator

import numpy as np

from wavelock.golden.core import Block, Stimulus, Write, cut
from wavelock.golden.words.competition import word_beats
from wavelock.golden.words.config import (
    RULES,
    SLOPE_FRACTION,
    WEIGHTS_ADDRESS,
    WordsConfig,
)


def _words(config: WordsConfig, rng: np.random.Generator, words: int, vectors: int) -> Block:
    """Each word wanders near the units of one map."""
    weights = config.memory[: config.weight_count].reshape(config.maps, config.units, -1)
    near = weights[
        rng.integers(config.maps, size=(words, 1)),
        rng.integers(config.units, size=(words, vectors)),
    ]
    values = near * config.inputs[0].step + rng.normal(0, 0.5, near.shape)
    return word_beats(np.rint(config.in_steps(values)).astype(np.int64))


def scenario(config: WordsConfig, rng: np.random.Generator) -> Block:
    return _words(config, rng, 20, 16)


def _shape(rule: int, features: int, units: int, maps: int) -> list[Write]:
    values = rule, features - 1, units - 1, maps - 1, -(-(1 << SLOPE_FRACTION) // features)
    return [Write(address, value) for address, value in enumerate(values)]


def _load(weights: np.ndarray) -> list[Write]:
    return [Write(WEIGHTS_ADDRESS + n, weight) for n, weight in enumerate(weights.tolist())]


def _beats(values: np.ndarray, first: np.ndarray | bool = False) -> Block:
    return {"value": values, "first": np.zeros_like(values) | first}


def stimuli(config: WordsConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    value, one = config.inputs[0], 1 << config.fraction
    words = _words(config, rng, 2, 3)
    yield Stimulus("its own maps, the last vector cut short", [cut(words, 0, -1)])

    steps: list[Block | Write] = [*_load(rng.integers(-one, one, 60))]
    shapes = [(1, 1, 1), (1, 2, 3), (3, 5, 2), (2, 1, 4), (4, 7, 1)]
    for rule in range(8):
        for n in rng.choice(len(shapes), 3, replace=False):
            steps += _shape(rule, *shapes[n])
            steps.append(_beats(rng.integers(-2 * one, 2 * one, 23), rng.random(23) < 0.08))
    yield Stimulus("every rule, on small maps that are loaded", steps)

    count = min(64, config.max_weights)
    steps = [*_load(np.full(count, value.low)), Write(WEIGHTS_ADDRESS + config.max_weights, 1)]
    for rule in RULES["rsom"], RULES["lin"], RULES["ssom"]:
        steps += [*_shape(rule, count, 1, 1), _beats(np.repeat([value.high, value.low], 2 * count))]
    steps += [*_shape(0, count, 1, 1), _beats(np.full(18 * count, value.high))]
    yield Stimulus("rails, until the cost saturates", steps)

    steps = [*_load(np.zeros(24, np.int64)), *_shape(0, 2, 4, 3), _beats(np.repeat([0, one], 6))]
    yield Stimulus("silence and ties", steps)

    if config.max_weights < 256:  # so that one map cannot outlast the latency
        steps = [*_shape(3, 4, config.max_weights // 8, 5), _beats(rng.integers(-one, one, 24))]
        yield Stimulus("more than the memories hold", steps)
