from wavelock.gateware.doa.core import Doa
from wavelock.golden.doa import scenarios
from wavelock.golden.doa.bittrue import BitTrueDoa
from wavelock.golden.doa.budgets import budgets
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.doa.floating import FloatDoa
from wavelock.golden.doa.scenarios import reference_config
from wavelock.sim.catalogue import Core

CORE = Core(
    name="doa",
    stem="doa",
    summary="Direction of arrival on a line of sensors, by an extended Kalman filter",
    config=DoaConfig(),
    float_model=FloatDoa,
    bittrue_model=BitTrueDoa,
    gateware=Doa,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    long_stimuli=scenarios.long_stimuli,
    budgets=budgets,
    regression={
        "default": DoaConfig(),
        "reference": reference_config(rate_hz=4000, low_hz=500, high_hz=1500, drift_deg=1.5),
        "paper": reference_config(
            sensors=3, method="paper", debias=True, prefilter=False, scan=False, start_deg=25
        ),
    },
)
