"""How many planted faults the regression catches."""

from dataclasses import replace

import numpy as np
import pytest

import wavelock as package
from wavelock.golden.core import Stimulus
from wavelock.sim.catalogue import core_names
from wavelock.sim.verification.mutation import mutate


def test_weak_stimuli_let_more_mutants_survive(wavelock):
    result = wavelock("verify", "power", "--mutate", 30, "--json").json
    assert result["mutants"] == 30 == result["killed"] + len(result["survivors"])
    core = package.get_core("power")
    weak = replace(
        core, stimuli=lambda *_: [Stimulus("silence", [dict.fromkeys("iq", np.zeros(9, int))])]
    )
    assert 0 < mutate(weak, core.config, 30).killed < result["killed"] - 5


def test_bad_requests_are_refused(wavelock):
    assert wavelock("verify", "--mutate", 5).refused("name of a core")
    assert wavelock("verify", "power", "--mutate", 0).refused("from 1 to")


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({"frequency", "carrier", "doa", "array"} & {*core_names()}))
def test_the_regression_catches_nine_faults_in_ten(name):
    core = package.get_core(name)
    assert mutate(core, core.config, 300).killed >= 270
