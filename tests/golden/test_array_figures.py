"""The figures of `array` and `array_iq`, on fewer trials than `wavelock reproduce array` runs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.array import experiments
from wavelock.golden.array.config import ArrayIqConfig
from wavelock.golden.array.experiments import ARRAYS, NOISES, RadioTrial, Scene, Score
from wavelock.golden.array.spectra import polar

PARTS = st.integers(-32768, 32767)


@given(PARTS, PARTS, st.integers(0, 9))
def test_the_cordic_gives_phase_and_level(i, q, exponent):
    value = complex(i, q) * 2**exponent
    if max(abs(i), abs(q)) > 2:
        phase, level = polar(i, q, exponent)
        assert abs(experiments.gap_deg((phase + 0.5) * 360 / 256, np.angle(value, deg=True))) < 2.5
        assert level / 16 == pytest.approx(np.log2(abs(value) ** 2 / 4), abs=0.15)


def test_a_talker_in_a_room():
    scenes = [Scene(seed, seconds=4.0) for seed in range(3)]
    runs = [experiments.run_scene(scene) for scene in scenes]
    for name, limit_deg in zip(ARRAYS, (2.0, 1.4), strict=True):
        scores = [Score.of(scene, *run[name]) for scene, run in zip(scenes, runs, strict=True)]
        error_deg, within, ghosts = np.mean(scores, axis=0)
        assert error_deg < limit_deg
        assert within > 0.95
        assert ghosts < 0.02


@pytest.mark.parametrize("kind", NOISES)
def test_noise_is_never_confident(kind):
    assert experiments.audio_false_alarms((ARRAYS["4 at 32 mm"], kind, 4.0)) == 0
    radio = ArrayIqConfig(rate_hz=48_000.0, block=128, sources=2)
    assert experiments.radio_false_alarms((radio, kind != "white", 1.0)) == 0


@pytest.mark.parametrize("sources", [1, 2])
def test_radio_reaches_the_bound(sources):
    ratio, found = experiments.run_radio(RadioTrial(sources, 0, 100))
    assert 0.8 < ratio < 1.15
    assert found == 1
