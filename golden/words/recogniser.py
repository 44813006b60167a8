"""A trained recogniser: its training, and its decisions from what the distance engine gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.errors import WavelockError
from wavelock.golden.words import learning
from wavelock.golden.words.competition import word_beats
from wavelock.golden.words.config import MAP_BITS, MAX_WEIGHTS, RULES, WordsConfig, memory_needs
from wavelock.golden.words.features import BANK_FEATURES, CEPSTRA, word_vectors
from wavelock.golden.words.floating import FloatWords

NO_WORD = "no word"
FRAME_CHOICES, DECISIONS = ("spread", "middle"), ("shares", "vote")
MAX_LABELS, MAX_SIDE = 1 << MAP_BITS, 32
BANK_SIDE, MAP_SIDE = 5, 16
_LEAST_DEVIATION = 0.05  # of a feature; that of speech is 0.5 or more


@dataclass(frozen=True)
class Recipe:
    map: str = "bank"
    frames: str = "spread"
    side: int | None = None  # units along an edge of the square grid

    def __post_init__(self) -> None:
        for name, choices in ("map", tuple(RULES)), ("frames", FRAME_CHOICES):
            if (value := getattr(self, name)) not in choices:
                raise WavelockError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        side = self.side
        if side is not None and not (isinstance(side, int | np.integer) and 1 <= side <= MAX_SIDE):
            raise WavelockError(f"side must be a whole number from 1 to {MAX_SIDE}, not {side!r}")

    @property
    def bank(self) -> bool:
        return self.map == "bank"

    @property
    def grid_side(self) -> int:
        return int(self.side or (BANK_SIDE if self.bank else MAP_SIDE))

    def weight_shape(self, labels: int) -> tuple[int, int, int]:
        """Maps, units and features for this many words, if the engine can hold them."""
        if not 2 <= labels <= MAX_LABELS:
            raise WavelockError(f"a model has from 2 to {MAX_LABELS} labels, not {labels}")
        units = self.grid_side**2
        shape = (labels, units, BANK_FEATURES) if self.bank else (1, units, CEPSTRA)
        if (count := int(np.prod(shape))) > MAX_WEIGHTS:
            raise WavelockError(
                f"{labels} maps of side {self.grid_side} have {count} weights, and the limit is"
                f" {MAX_WEIGHTS}; choose a smaller side"
            )
        return shape

    def vectors(self, words: Sequence[np.ndarray]) -> np.ndarray:
        """[word, part, feature], not yet scaled, from each word's `cepstra`."""
        return np.stack([word_vectors(word, self.bank, self.frames) for word in words])


@dataclass(frozen=True, eq=False)
class Maps:
    recipe: Recipe
    labels: tuple[str, ...]
    mean: np.ndarray  # of each feature
    deviation: np.ndarray
    weights: np.ndarray  # [map, unit, feature]
    counts: np.ndarray  # [unit, label]: the training frames that a unit won

    def config(self, width: int = 16) -> WordsConfig:
        """The core with these weights in it. Its memories are the default's, or larger."""
        maps, units, features = self.weights.shape
        weights = tuple(self.weights.ravel().tolist())
        needs = memory_needs(self.recipe.map, features, units, maps)
        sizes = {name: max(need, getattr(WordsConfig, name)) for name, need in needs.items()}
        return WordsConfig(self.recipe.map, features, units, maps, width, **sizes, weights=weights)

    def scaled(self, words: Sequence[np.ndarray]) -> np.ndarray:
        return (self.recipe.vectors(words) - self.mean) / self.deviation

    def scores(self, result: Block, decision: str = "shares") -> np.ndarray:
        """[word, label] from the engine's outputs, [word, part, map]. The highest wins."""
        winners = result["winner"].astype(int)
        if self.recipe.bank:
            return -result["cost"][:, -1] / winners.shape[1]
        if decision == "vote":
            tables = np.eye(len(self.labels))[self.counts.argmax(axis=1)]
        else:
            tables = learning.log_shares(self.counts)
        return tables[winners[:, :, 0]].mean(axis=1)


def compete(
    config: WordsConfig, words: np.ndarray, engine: Callable[[Block], Block] | None = None
) -> Block:
    """Each output as [word, part, map], for scaled `words`. The cost is in features squared.

    `engine` takes integers. Without one, the float model runs on features that are not rounded.
    """
    values = config.in_steps(words)
    if engine:
        result = engine(word_beats(np.rint(values).astype(np.int64)))
    else:
        result = FloatWords(config).process(word_beats(values))
    result["cost"] = result["cost"] * 2.0**-config.distance_fraction
    return {name: field.reshape(*words.shape[:2], -1) for name, field in result.items()}


def train_maps(
    words: Sequence[np.ndarray], labels: Sequence[str], recipe: Recipe, seed: int
) -> Maps:
    """`words` are the `cepstra` of each example."""
    names, classes = np.unique(np.array(labels, object), return_inverse=True)
    maps, units, _ = recipe.weight_shape(len(names))
    vectors, rng = recipe.vectors(words), np.random.default_rng(seed)
    mean, deviation = vectors.mean(axis=(0, 1)), vectors.std(axis=(0, 1)).clip(_LEAST_DEVIATION)
    if recipe.bank:  # a part's place is not scaled
        mean[-1], deviation[-1] = 0, 1
    vectors = (vectors - mean) / deviation
    grid = recipe.grid_side, recipe.grid_side
    weights, counts = [], np.zeros((units, len(names)), np.int64)
    for n in range(maps):
        own = classes == n if recipe.bank else slice(None)
        weights.append(learning.train_map(vectors[own], recipe.map, grid, rng))
        won = learning.winners(vectors[own], weights[n], recipe.map)
        if recipe.bank:
            counts[:, n] = np.bincount(won.ravel(), minlength=units)
        else:
            counts = learning.count_wins(won, classes, weights[n])
    return Maps(recipe, tuple(names), mean, deviation, np.stack(weights), counts)
