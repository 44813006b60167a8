"""Every core against its file in tests/budgets/. `make budget CORE=name` writes one."""

import pytest

from support import ROOT
from wavelock.host.common.budgets import read_budget, regressions
from wavelock.sim.catalogue import get_core
from wavelock.sim.synthesis import synthesize

# Core, family, and whether it is routed. All else is slow. `test_build.py` routes `frequency`.
QUICK = [("nco", "ice40", True), ("doa", "ecp5", False)]

BUDGETS = {p.stem: read_budget(p, p.stem) for p in sorted(ROOT.glob("tests/budgets/[a-z]*.json"))}
ROUTED = [(name, family, True) for name in BUDGETS for family in BUDGETS[name]]
CASES = [case for case in QUICK if case[0] in BUDGETS]
CASES += [pytest.param(*case, marks=pytest.mark.slow) for case in ROUTED if case not in QUICK]


@pytest.mark.parametrize(("name", "family", "route"), CASES)
def test_core_is_within_a_tenth_of_its_budget(name, family, route):
    core, budget = get_core(name), BUDGETS[name][family]
    result = synthesize(core, core.config, family, route and "fmax_mhz" in budget)
    assert result.luts > 0
    assert regressions(budget, result) == []


@pytest.mark.slow
def test_the_compact_core_is_compact_in_every_resource():
    core = get_core("frequency_compact")
    spartan = synthesize(core, core.config, "xc3sda")
    assert spartan.slices <= 480
    assert spartan.dsps <= 6
    assert spartan.brams <= 8
    assert "SRLC32E" not in spartan.cells
    assert synthesize(core, core.config, "ice40").does_not_fit is None
    assert synthesize(core, core.config, "ecp5", pack=False).fmax_mhz >= 150
