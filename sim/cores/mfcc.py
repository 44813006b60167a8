from wavelock.gateware.mfcc.core import Mfcc
from wavelock.golden.mfcc import scenarios
from wavelock.golden.mfcc.bittrue import BitTrueMfcc
from wavelock.golden.mfcc.budgets import budgets
from wavelock.golden.mfcc.config import MfccConfig
from wavelock.golden.mfcc.floating import FloatMfcc
from wavelock.sim.catalogue import Core

CORE = Core(
    name="mfcc",
    stem="mfcc",
    summary="Mel cepstra, their slopes and voice activity, from sound at 8 kHz",
    config=MfccConfig(),
    float_model=FloatMfcc,
    bittrue_model=BitTrueMfcc,
    gateware=Mfcc,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    budgets=budgets,
    regression={"default": MfccConfig()},
)
