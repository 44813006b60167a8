import numpy as np

from wavelock.golden.core import beats, cut
from wavelock.golden.nice.scenarios import scenario
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines.rtl import RtlModel


def test_rows_take_the_stated_clocks():
    core = get_core("nice")
    config, model = core.config, RtlModel(core, core.config)
    block = scenario(config, np.random.default_rng(1))
    fan = np.flatnonzero(block["first"])[-1]
    model.process(cut(block, fan, fan + 64))
    before, rows = model.clocks, cut(block, beats(block) - 200)
    model.process(rows)
    stated = sum(config.row_clocks(count, 64) for count in rows["count"])
    assert 0 < model.clocks - before - stated <= config.lanes + 24
