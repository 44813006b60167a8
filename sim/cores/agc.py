from wavelock.gateware.dsp.agc import Agc
from wavelock.golden.dsp import agc
from wavelock.golden.dsp.agc import AgcConfig
from wavelock.sim.catalogue import Core

CORE = Core(
    name="agc",
    stem="blocks",
    summary="Automatic gain control that states its gain",
    config=AgcConfig(),
    float_model=agc.FloatAgc,
    bittrue_model=agc.BitTrueAgc,
    gateware=Agc,
    scenario=agc.scenario,
    stimuli=agc.stimuli,
    budgets=agc.budgets,
    regression={"default": AgcConfig(), "quick": AgcConfig(-9.0, 40.0, response=64)},
)
