from wavelock.gateware.tdoa.core import Tdoa
from wavelock.golden.tdoa import scenarios
from wavelock.golden.tdoa.bittrue import BitTrueTdoa
from wavelock.golden.tdoa.budgets import budgets
from wavelock.golden.tdoa.config import TdoaConfig
from wavelock.golden.tdoa.floating import FloatTdoa
from wavelock.sim.catalogue import Core

CORE = Core(
    name="tdoa",
    stem="sensornet",
    summary="Delay between two microphones, by cross-correlation or by LMS",
    config=TdoaConfig(),
    float_model=FloatTdoa,
    bittrue_model=BitTrueTdoa,
    gateware=Tdoa,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    budgets=budgets,
    regression={
        "default": TdoaConfig(),
        "short": TdoaConfig(method="lms", max_lag=3, step_shift=0),
    },
)
