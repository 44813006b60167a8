"""The mixer turns a sample by a phasor."""

import pytest

import wavelock
from support import run_core


@pytest.mark.parametrize(("up", "expected"), [(False, (2000, -1000)), (True, (-2000, 1000))])
def test_a_quarter_turn_goes_the_stated_way(up, expected):
    core = wavelock.get_core("mixer")
    out = run_core(
        core, core.configure(up=up), {"i": [1000], "q": [2000], "cos": [0], "sin": [32767]}
    )
    assert (*out["i"], *out["q"]) == expected


def test_a_corner_saturates_and_does_not_wrap():
    core = wavelock.get_core("mixer")
    out = run_core(core, core.config, dict.fromkeys(("i", "q", "cos", "sin"), (-32768,)))
    assert out == {"i": [32767], "q": [0]}
