from wavelock.gateware.dsp.power import Power
from wavelock.golden.dsp import power
from wavelock.golden.dsp.power import PowerConfig
from wavelock.sim.catalogue import Core

CORE = Core(
    name="power",
    stem="blocks",
    summary="Squared magnitude of a complex sample",
    config=PowerConfig(),
    float_model=power.FloatPower,
    bittrue_model=power.BitTruePower,
    gateware=Power,
    scenario=power.scenario,
    stimuli=power.stimuli,
    budgets=power.budgets,
    regression={"default": PowerConfig(), "narrow": PowerConfig(width=5)},
)
