"""No command gives a confident answer on noise, on silence, or after the signal has gone."""

import json

import numpy as np
import pytest

from wavelock.golden.frequency.scenarios import noise


@pytest.mark.parametrize("level", [0, 0.1])
def test_compare_is_inconclusive_where_the_core_never_locks(wavelock, level):
    np.save("x.npy", level * noise(np.random.default_rng(1), 5000, 1))
    outcome = wavelock("compare", "frequency", "x.npy", "--rate", "1M", "--json")
    result = json.loads(outcome.out)
    assert outcome.status == 1 and "inconclusive" in outcome.err
    assert (result["ok"], result["verdict"]) == (False, "inconclusive")
    assert not result["errors"]["frequency"]["ok"]
