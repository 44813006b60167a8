from wavelock.gateware.array.core import ArrayIq
from wavelock.golden.array import scenarios
from wavelock.golden.array.bittrue import BitTrueArrayIq
from wavelock.golden.array.budgets import budgets
from wavelock.golden.array.config import ArrayIqConfig
from wavelock.golden.array.floating import FloatArrayIq
from wavelock.sim.catalogue import Core

CORE = Core(
    name="array_iq",
    stem="array",
    summary="Bearings of up to two transmitters from 3 to 8 coherent I/Q channels",
    config=ArrayIqConfig(),
    float_model=FloatArrayIq,
    bittrue_model=BitTrueArrayIq,
    gateware=ArrayIq,
    scenario=scenarios.radio_scenario,
    stimuli=scenarios.radio_stimuli,
    budgets=budgets,
    least_beats=scenarios.least_beats,
    regression={"default": ArrayIqConfig()},
)
