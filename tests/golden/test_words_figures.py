"""Accuracy of the bit-true model on recorded digits: held-out takes, mean of five seeds."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile

from support import recording
from wavelock.golden.words.experiments import rates, split
from wavelock.golden.words.recogniser import Recipe
from wavelock.golden.words.voices import Clip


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
