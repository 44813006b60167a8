"""The features, the five rules and their learning, against the formulas written out plainly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.fft import dct

from wavelock.golden.errors import WavelockError
from wavelock.golden.words import features, learning, scenarios
from wavelock.golden.words.baselines import warped_distances
from wavelock.golden.words.bittrue import BitTrueWords
from wavelock.golden.words.budgets import budgets
from wavelock.golden.words.config import RULES, WordsConfig
from wavelock.golden.words.floating import FloatWords
from wavelock.golden.words.recogniser import compete
from wavelock.sim.compare import Tally

FIVE = [kind for kind in RULES if kind != "bank"]


class Paper:
    """One word's pass through a map."""

    def __init__(self, kind, weights):
        self.kind, self.m, self.y, self.a = kind, weights, 0, 0

    def winner(self, x):
        self.y = 0.5 * self.y + 0.5 * (x - self.m) if self.kind[0] == "r" else x - self.m
        d = (self.y**2).sum(axis=1)
        self.a = 0.5 * self.a - d / 2
        self.t = np.minimum(np.floor(256 * d / (2 * len(x))), 256)
        return np.argmin({"lin": -self.a, "ssom": self.t, "rssom": self.t}.get(self.kind, d))


def test_cepstra_follow_their_definition():
    x = np.random.default_rng(1).normal(size=300)
    emphasised = np.r_[x[0], x[1:] - 0.97 * x[:-1], np.zeros(20)]
    frames = np.array([emphasised[n : n + 128] for n in range(0, 193, 64)]) * np.hamming(128)
    power = np.abs(np.fft.rfft(frames, 256)) ** 2 / 256
    hz = 700 * (10 ** (np.linspace(0, 2595 * np.log10(1 + 4000 / 700), 22) / 2595) - 1)
    corners, bins = np.floor(257 * hz / 8000), np.arange(129)
    triangles = [
        np.minimum((bins - a) / (b - a), (c - bins) / (c - b)).clip(0)
        for a, b, c in zip(corners, corners[1:], corners[2:], strict=False)
    ]
    found, energy = features.cepstra(features.band_powers(x)), np.log(power.sum(axis=1))
    assert np.allclose(found[:, 0], energy - energy.max())
    assert np.allclose(
        found[:, 1:], dct(np.log(power @ np.array(triangles).T), norm="ortho")[:, 1:13]
    )


def test_parts_of_short_and_long_words():
    def ramp(length):
        return np.arange(length)[:, None]

    assert features.middle(ramp(21), 9).ravel().tolist() == list(range(6, 15))
    assert features.middle(ramp(3), 9).ravel().tolist() == [0, 0, 0, 0, 1, 2, 2, 2, 2]
    assert features.spread(ramp(7), 3).ravel().tolist() == [0.5, 2.5, 5]
    assert features.spread(ramp(2), 4).ravel().tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("kind", FIVE)
def test_winners_follow_the_formulas(kind):
    rng = np.random.default_rng(2)
    weights, words = rng.normal(size=(30, 12)), rng.normal(size=(20, 9, 12))
    expected = [list(map(Paper(kind, weights).winner, word)) for word in words]
    config = WordsConfig(kind, 12, 30, 1, weights=tuple(weights.ravel()))
    assert learning.winners(words, weights, kind).tolist() == expected
    assert compete(config, words)["winner"][:, :, 0].tolist() == expected


@pytest.mark.parametrize("kind", FIVE)
def test_learning_follows_the_formulas(kind):
    words, rng = np.random.default_rng(3).normal(size=(6, 9, 4)), np.random.default_rng(4)
    weights = words.reshape(-1, 4)[rng.choice(54, 12, replace=False)]
    order = np.concatenate([rng.permutation(6) for _ in range(20)])
    places = np.argwhere(np.ones((3, 4)))
    for done, word in enumerate(order):
        u, state = done / len(order), Paper(kind, weights)
        eta, sigma = 0.5 * (1 - u), 0.3 + 2 * np.exp(-12 * u)
        for x in words[word]:
            g2 = ((places - places[state.winner(x)]) ** 2).sum(axis=1)
            gain = np.exp(-g2 / (2 * sigma**2)) * (g2 <= 9 * sigma**2)
            if kind.endswith("ssom"):
                gain = (256 - state.t) / 256 * (g2 <= 2 * sigma**2)
            weights += eta * gain[:, None] * state.y
    assert np.allclose(learning.train_map(words, kind, (3, 4), np.random.default_rng(4)), weights)


def test_a_unit_that_wins_nothing_copies_its_nearest():
    counts = learning.count_wins(
        np.array([[0, 0], [1, 0]]), np.arange(2), np.array([[0], [5], [4]])
    )
    assert counts.tolist() == [[2, 1], [0, 1], [0, 1]]


@given(st.sampled_from(list(RULES)), st.integers(1, 64), st.integers(8, 16), st.integers(0, 99))
def test_bittrue_keeps_to_its_budgets(kind, size, width, seed):
    rng = np.random.default_rng(seed)
    weights = tuple(rng.normal(size=size * 20))
    config = WordsConfig(kind, size, 10, 2, width, weights=weights)
    block = scenarios.scenario(config, rng)
    ours, ideal = BitTrueWords(config).process(block), FloatWords(config).process(block)
    for budget in budgets(config):
        tally = Tally(budget)
        tally.add(ours, ideal)
        assert tally.ok, (budget.name, tally.error)


def test_costs_add_up_and_name_the_best_map():
    config = WordsConfig("bank", 1, 2, 3, weights=(3, 2, 1, 0, 0.5, 4))
    result = compete(config, np.array([[[0.5], [2]], [[0], [0]]]), BitTrueWords(config).process)
    assert result["cost"][:, -1].tolist() == [[2.25, 1.25, 2.25], [8, 0, 0.5]]
    assert result["best"][0, :, -1].tolist() == [2, 1]
    assert result["winner"][0, 0].tolist() == [1, 0, 0]  # the second is a tie


def test_warping_ignores_tempo_and_counts_diagonals_twice():
    word = np.array([[0.0], [1], [3]])
    found = warped_distances([np.repeat(word, 2, axis=0), np.full((1, 1), 1.0)], [word])
    assert np.allclose(found, [[0, (2 * 1 + 0 + 2) / 4]])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"map": "rsom"}, "max_states=6750"),
        ({"maps": 13}, "max_weights=8775"),
        ({"map": "lin", "maps": 11}, "max_activities=275"),
        ({"weights": (1.0, 2.0)}, "6750 finite"),
    ],
)
def test_maps_that_do_not_fit_are_refused(settings, cause):
    with pytest.raises(WavelockError, match=cause):
        WordsConfig(**settings)
