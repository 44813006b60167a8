"""The features against SciPy's DCT, and what they must ignore."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.fft import dct
from scipy.signal import get_window

from wavelock.golden.core import join
from wavelock.golden.mfcc.bittrue import BitTrueMfcc
from wavelock.golden.mfcc.config import ACTIVITY, FEATURE, MfccConfig, band_weights
from wavelock.golden.mfcc.scenarios import sound_block
from wavelock.golden.words.voices import spoken_digits

WORD = np.rint(spoken_digits(1, 1)[7].samples * 2**11) / 2**11  # so 16 bits hold a sixteenth of it


def run(samples, ends=True):
    out = BitTrueMfcc(MfccConfig()).process(sound_block(samples, ends))
    return out["feature"].reshape(-1, 25) * FEATURE.step, out["activity"][::25] * ACTIVITY.step


def hiss(seconds, level):
    return np.random.default_rng(0).normal(0, level, round(8000 * seconds))


def test_features_are_the_textbooks():
    rises = np.diff(WORD, prepend=WORD[0]) * 2**15
    frames = np.lib.stride_tricks.sliding_window_view(rises, 256)[::80] * get_window("hamming", 256)
    levels = np.log2(np.abs(np.fft.fft(frames)[:, :128]) ** 2 @ band_weights() / 8)
    cepstra = dct(np.maximum(levels, levels.max(1, keepdims=True) - 10), norm="ortho")[:, :13]
    expected = np.column_stack([cepstra[2:-2, 1:], cepstra[4:] - cepstra[:-4]])
    assert run(WORD, ends=False)[0][4:] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("change", [lambda x: x / 16, lambda x: x + 0.4, lambda x: -x])
def test_level_dc_and_sign_do_not_matter(change):
    ours, changed = (run(sound, ends=False)[0] for sound in (WORD, change(WORD)))
    assert np.std(changed - ours) < 0.02 * np.std(ours)


@given(st.integers(1, 700))
def test_any_signal_ends_with_last_and_leaves_nothing_behind(size):
    model, block = BitTrueMfcc(MfccConfig()), sound_block(WORD[500 : 500 + size])
    once, twice = model.process(block), model.process(join([block, block]))
    assert once["last"].tolist() == [0] * (25 * (max((size - 176) // 80, 0) + 4) - 1) + [1]
    assert all(np.array_equal(np.tile(once[name], 2), twice[name]) for name in once)


def test_a_louder_background_is_learnt_within_a_second_and_a_half():
    _, activity = run(np.r_[hiss(1, 0.001), hiss(2, 0.05)], ends=False)
    assert activity[30:95].max() < 10
    assert activity[105:120].min() > 150
    assert activity[250:].max() < 10


def test_digital_silence_is_not_taken_for_the_background():
    _, activity = run(np.r_[np.zeros(4000), hiss(1, 0.05)], ends=False)
    assert activity[80:].max() < 10
