from wavelock.gateware.carrier.core import Carrier
from wavelock.golden.carrier import scenarios
from wavelock.golden.carrier.bittrue import BitTrueCarrier
from wavelock.golden.carrier.budgets import budgets
from wavelock.golden.carrier.config import FRAME, CarrierConfig
from wavelock.golden.carrier.floating import FloatCarrier
from wavelock.sim.catalogue import Core

CORE = Core(
    name="carrier",
    stem="carrier",
    summary="Receiver that finds a weak tone, BPSK or QPSK carrier by itself, and follows it",
    config=CarrierConfig(),
    float_model=FloatCarrier,
    bittrue_model=BitTrueCarrier,
    gateware=Carrier,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    long_stimuli=scenarios.long_stimuli,
    budgets=budgets,
    regression={"default": CarrierConfig(), "real": CarrierConfig(real=True)},
    least_beats=lambda config: 4 * FRAME * config.decimation,
    notes="A working sample is one behind the front end: I/Q input is not decimated, real input is"
    " by 2 about a quarter of its rate, and a band of a fifth of the rate or less by a power of two"
    " about its middle. Row n ends at working sample (n + 1) `row_samples` - 1.",
)
