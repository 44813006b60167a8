"""The squared magnitude is exact."""

import wavelock
from support import run_core


def test_the_corners_fit():
    core = wavelock.get_core("power")
    out = run_core(core, core.config, {"i": [-32768, 3, 0], "q": [-32768, -4, 0]})
    assert out["power"] == [1 << 31, 25, 0]
    assert core.config.outputs[0].step * (1 << 31) == 2
