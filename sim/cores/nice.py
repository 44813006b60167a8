from wavelock.gateware.nice.core import Nice
from wavelock.golden.nice import scenarios
from wavelock.golden.nice.config import NiceConfig
from wavelock.golden.nice.models import BitTrueNice, FloatNice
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
    budgets=scenarios.budgets,
    regression={
        "default": NiceConfig(),
        "one lane": NiceConfig(graded=False, likelihood=0.1, lanes=1, record_bits=4),
        "seven lanes": NiceConfig(lanes=7, record_bits=5),
    },
)
