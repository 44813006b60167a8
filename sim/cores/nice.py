from wavelock.gateware.nice.core import Nice
from wavelock.golden.nice import scenarios
from wavelock.golden.nice.bittrue import BitTrueNice
from wavelock.golden.nice.budgets import budgets
from wavelock.golden.nice.config import NiceConfig
from wavelock.golden.nice.floating import FloatNice
from wavelock.sim.catalogue import Core

CORE = Core(
    name="nice",
    stem="nice",
    summary="Bearings-only motion analysis: paths scored against bearings in parallel lanes",
    config=NiceConfig(),
    float_model=FloatNice,
    bittrue_model=BitTrueNice,
    gateware=Nice,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    budgets=budgets,
    regression={
        "default": NiceConfig(),
        "one lane": NiceConfig(graded=False, likelihood=0.1, lanes=1, record_bits=4),
        "seven lanes": NiceConfig(lanes=7, record_bits=5),
    },
)
