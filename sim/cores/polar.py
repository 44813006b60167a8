from wavelock.gateware.dsp.polar import PolarCore
from wavelock.golden.dsp import polar
from wavelock.golden.dsp.polar import PolarConfig
from wavelock.sim.catalogue import Core

CORE = Core(
    name="polar",
    stem="blocks",
    summary="Angle and magnitude of a complex sample",
    config=PolarConfig(),
    float_model=polar.FloatPolar,
    bittrue_model=polar.BitTruePolar,
    gateware=PolarCore,
    scenario=polar.scenario,
    stimuli=polar.stimuli,
    budgets=polar.budgets,
    regression={"default": PolarConfig(), "wide": PolarConfig(width=21)},
)
