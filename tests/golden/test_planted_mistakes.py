"""`compare` finds a mistake of algorithm that the bit-true model and the gateware share."""

import numpy as np
import pytest

from array_scenes import transmissions, walking_talker
from planted import planted
from wavelock import compare, get_core
from wavelock.golden.array.programs import beams, emitters, talkers, tracks
from wavelock.golden.carrier.program import kalman as phase_filter
from wavelock.golden.carrier.program import rows, target, tracker
from wavelock.golden.kalman import program as kalman
from wavelock.golden.sensornet import program as sensornet


def default_scenario(name):
    core = get_core(name)
    return core.config, [core.scenario(core.config, np.random.default_rng(1))]


def sound(name):
    config, blocks = default_scenario(name)
    return config, [*blocks, walking_talker(config, np.random.default_rng(1))]


def radio(name):
    """One source moves throughout, and a second joins it."""
    config = get_core(name).configure(block=64, rate_hz=6400.0, sources=2)
    azimuths = [[30 + 0.2 * n, 200][: 1 + (n >= 40)] for n in range(80)]
    return config, [transmissions(config, np.random.default_rng(1), azimuths)]


INPUTS = {
    "carrier": default_scenario,
    "kalman": default_scenario,
    "sensornet": default_scenario,
    "array": sound,
    "array_iq": radio,
}

# For each core and kind of mistake: the module, its text, and the wrong text.
MISTAKES = {
    ("carrier", "sign"): (phase_filter, "self.frequency += gains", "self.frequency -= gains"),
    ("carrier", "term"): (phase_filter, "self.frequency += self.drift\n", "pass\n"),
    ("carrier", "threshold"): (tracker, "tuning.PRESENT_POWER_SHARE", "0.9"),
    ("carrier", "drift"): (rows, "clip(slope * to_carrier", "clip(-slope * to_carrier"),
    ("carrier", "noise"): (target, "line.noise_power - self.noise_power", "line.noise_power"),
    ("carrier", "lock"): (tracker, "cosine(innovation)", "cosine(innovation) / 2"),
    ("kalman", "sign"): (kalman, "axis.last_fix - axis.residual", "axis.last_fix + axis.residual"),
    ("kalman", "term"): (kalman, "(coasted + track.covariance) * step", "coasted * step"),
    ("kalman", "threshold"): (kalman, "read(In.SOFT_THRESHOLD)", "read(In.GATE)"),
    ("sensornet", "sign"): (sensornet, "velocity - step *", "velocity + step *"),
    ("sensornet", "term"): (sensornet, "position + velocity - step", "position - step"),
    ("sensornet", "threshold"): (sensornet, "read(In.HEARD) >= 0", "read(In.HEARD) >= -1"),
    ("array", "sign"): (tracks, "covariance * score + this.rate", "this.rate - covariance * score"),
    ("array", "term"): (tracks, "* decay * decay + rate_noise", "* decay * decay"),
    ("array", "threshold"): (
        talkers,
        "needed, talkers.MIN_VOTES",
        "needed, 20 * talkers.MIN_VOTES",
    ),
    ("array_iq", "sign"): (beams, "y * work.cos - x * work.sin", "y * work.cos + x * work.sin"),
    ("array_iq", "term"): (beams, "for s in self._slopes)", "for s in self._slopes[1:])"),
    ("array_iq", "threshold"): (
        emitters,
        "signal <= scalings.SCALED_START_SECOND_POWER",
        "signal <= scalings.SCALED_TRACE / 2",
    ),
}


def compared(name):
    return compare(get_core(name), *INPUTS[name](name))


def marked(case, is_quick):
    """Each case compiles a model and a simulator of its own."""
    return pytest.param(*case, marks=() if is_quick else pytest.mark.slow)


@pytest.mark.parametrize("name", [marked([name], name == "kalman") for name in INPUTS])
def test_the_right_program_passes(name):
    assert compared(name).verdict == "ok"


@pytest.mark.parametrize(("name", "kind"), [marked(c, c == ("kalman", "term")) for c in MISTAKES])
def test_compare_reports_the_mistake(name, kind):
    with planted(*MISTAKES[name, kind]):
        result = compared(name)
    assert (result.verdict, result.rtl_mismatches) == ("failed", 0)
