"""Accuracy of the bit-true model on recorded digits: held-out takes, mean of five seeds."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from numpy.random import default_rng

from support import recording
from wavelock.golden.words.experiments import rates, split
from wavelock.golden.words.recogniser import Recipe
from wavelock.golden.words.voices import Clip
from wavelock.host import words


@pytest.fixture(scope="module")
def trial():
    names = [(path, *path.stem.split("_")) for path in sorted(recording("digits").glob("*.wav"))]
    return split([Clip(soundfile.read(p)[0], word, who, int(n)) for p, word, who, n in names])


def mean_rate(*trials):
    return np.mean([rates(replace(t, seed=n))["shares"] for t in trials for n in range(1, 6)])


def test_bank(trial):
    bittrue = mean_rate(trial)
    assert bittrue >= 97.5
    assert abs(bittrue - mean_rate(replace(trial, width=None))) <= 1


def test_bank_on_unseen_speakers(trial):
    assert mean_rate(*trial.unseen()) >= 83


@pytest.mark.parametrize("kind", ["som", "rsom", "lin", "ssom", "rssom"])
def test_the_papers_maps(trial, kind):
    middle = replace(trial, recipe=Recipe(kind, "middle"))
    bittrue = mean_rate(middle)
    assert bittrue >= 82
    assert abs(bittrue - mean_rate(replace(middle, width=None))) <= 1


@pytest.mark.parametrize("name", ["dishes", "exercise_bike"])
def test_a_room_around_the_word_costs_little(name):
    """Against the same noise, 20 dB down, on a clip that is cut close."""
    noise, rng = soundfile.read(recording("speech") / f"noise_{name}.wav")[0], default_rng(0)
    files, labels = words.read_folder(recording("digits"))
    # The other way round from the scenario, on whose test words the finder's limits were chosen.
    known, new = (np.flatnonzero([(f.stem[-1] < "5") == low for f in files]) for low in (1, 0))
    model = words.train([files[n] for n in known], [labels[n] for n in known])
    wide = []
    for n in new:
        word = soundfile.read(files[n])[0]
        room = noise[rng.integers(len(noise) - 24000) :][: len(word) + 12000]
        wide.append(np.pad(word, (8000, 4000)) + 0.1 * word.std() * room / room.std())
    close, whole = (
        words.evaluate(model, clips, [labels[n] for n in new], 8000).accuracy
        for clips in ([clip[8000:-4000] for clip in wide], wide)
    )
    assert whole > close - 0.05
