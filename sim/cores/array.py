from wavelock.gateware.array.core import Array
from wavelock.golden.array import scenarios
from wavelock.golden.array.bittrue import BitTrueArray
from wavelock.golden.array.budgets import budgets
from wavelock.golden.array.config import ArrayConfig
from wavelock.golden.array.floating import FloatArray
from wavelock.sim.catalogue import Core

CORE = Core(
    name="array",
    stem="array",
    summary="Bearings of up to two talkers from 3 to 8 microphones, by extended Kalman filters",
    config=ArrayConfig(),
    float_model=FloatArray,
    bittrue_model=BitTrueArray,
    gateware=Array,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    long_stimuli=scenarios.long_stimuli,
    budgets=budgets,
    least_beats=scenarios.least_beats,
    regression={"default": ArrayConfig()},
)
