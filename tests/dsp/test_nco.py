"""The oscillator: its spurs and its budget."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.dsp.nco import BitTrueNco, FloatNco, NcoConfig, budgets, scenario
from wavelock.golden.frequency.experiments import worst_spur_db


def test_the_nco_keeps_its_spurs_90_db_down_with_18_kbit():
    default, table_only = NcoConfig(), NcoConfig(interpolate=False)
    assert worst_spur_db(default, np.random.default_rng(1)) <= -90
    assert table_only.rom_bits < default.rom_bits <= 18 * 1024


@given(st.integers(4, 12), st.booleans())
def test_every_nco_table_meets_its_budget(table_bits, interpolate):
    config = NcoConfig(table_bits=table_bits, interpolate=interpolate)
    block = scenario(config, np.random.default_rng(table_bits))
    ours, ideal = BitTrueNco(config).process(block), FloatNco(config).process(block)
    for budget in budgets(config):
        assert np.abs(budget.error(ours, ideal)).max() <= budget.limit
