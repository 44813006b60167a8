"""The search against a plain one, and the spotter's figures on recorded digits."""

import sys

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from support import ROOT, recording
from wavelock import words
from wavelock.golden.errors import WavelockError
from wavelock.golden.spotter.config import DELAY_FRAMES, STATES, SpotterConfig
from wavelock.golden.spotter.experiments import joined, word_errors
from wavelock.golden.spotter.search import Search
from wavelock.golden.words.voices import Clip

sys.path.append(str(ROOT / "benchmarks"))
from spotter import measure


def best_segmentation(costs, pauses, penalty):
    """Every word from every start, each by a Viterbi search of its own."""
    best = [(0, [])] + [(np.inf, [])] * len(costs)
    for start, pause in enumerate(pauses):
        total, before = best[start]
        best[start + 1] = min(best[start + 1], (total + pause, before))
        paths = np.full((costs.shape[1], STATES), np.inf)
        for frame in range(start, len(costs)):
            entry = np.full((len(paths), 1), total + penalty if frame == start else np.inf)
            paths = np.minimum(paths, np.hstack([entry, paths[:, :-1]])) + costs[frame]
            word = int(paths[:, -1].argmin())
            option = paths[word, -1], [*before, [word, start, frame + 1 - start]]
            best[frame + 1] = min(best[frame + 1], option)
    return best[-1][1]


@given(st.integers(0, 2**32 - 1), st.floats(0, 20))
def test_within_its_delay_the_search_finds_the_best_words(seed, penalty):
    rng, frames = np.random.default_rng(seed), STATES + DELAY_FRAMES - 1
    costs, pauses = rng.uniform(0, 10, (frames, 2, STATES)), rng.uniform(2, 8, frames)
    found = Search(2, float).run(costs.reshape(frames, -1), pauses, penalty, True)
    assert found[:, :3].tolist() == best_segmentation(costs, pauses, penalty)


def test_a_word_comes_once_and_after_the_delay():
    costs, pauses = np.full((700, STATES), 50), np.zeros(700, np.int64)
    costs[600 + np.arange(24), np.arange(24) // 2], pauses[600:624] = 0, 30
    search = Search(1, np.int64)
    given = [search.run(costs[[n]], pauses[[n]], 100, False)[:, :3].tolist() for n in range(700)]
    assert {n: found for n, found in enumerate(given) if found} == {
        623 + DELAY_FRAMES: [[0, 600, 24]]
    }


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"words": 64}, "64 words can have 3 units"),
        ({"scales": (1, 2)}, "scales must be 25 whole numbers"),
        ({"words": 1, "units": 1, "weights": (8,) * 300}, "from -8 to 7"),
        ({"ceiling": 128.0}, "ceiling must be"),
    ],
)
def test_bad_configs_are_refused(settings, cause):
    with pytest.raises(WavelockError, match=cause):
        SpotterConfig(**settings)


def test_word_errors():
    assert [word_errors("1234", found) for found in ("1234", "134", "91294", "")] == [0, 1, 2, 4]


@pytest.fixture(scope="module")
def clips():
    names = [(path, *path.stem.split("_")) for path in sorted(recording("digits").glob("*.wav"))]
    return [Clip(soundfile.read(p)[0], word, who, int(n)) for p, word, who, n in names]


@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 3))])
def test_figures_on_recorded_digits(clips, seed):
    noises = {p.stem: soundfile.read(p)[0] for p in recording("speech").glob("noise_*.wav")}
    figures = measure(clips, noises, seed)

    def those(text):
        return [value for name, value in figures.items() if text in name]

    assert figures["errors, as joined, %"] <= 4
    assert max(those("20 dB")) <= 8
    assert those("alone") == [0, 0]
    assert min(those("taught words right")) >= 90
    assert min(those("turned away")) >= 80


def test_three_takes_of_one_speaker_do_even_for_clips_cut_close(clips):
    known = [clip for clip in clips if clip.speaker == "jackson" and clip.take < 3]
    new = [clip for clip in clips if clip.speaker == "jackson" and clip.take >= 3]
    model = words.train([c.samples for c in known], [c.label for c in known], 8000)
    speech = joined(new, np.random.default_rng(0))
    found = [word.label for word in words.spot(model, speech.samples, 8000)]
    assert word_errors(speech.labels, found) <= 0.08 * len(new)
    alone = [[w.label for w in words.spot(model, c.samples, 8000)] == [c.label] for c in new]
    assert np.mean(alone) >= 0.85
