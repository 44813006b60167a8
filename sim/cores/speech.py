from wavelock.gateware.speech.core import Speech
from wavelock.golden.speech import scenarios
from wavelock.golden.speech.bittrue import bittrue_model
from wavelock.golden.speech.budgets import budgets
from wavelock.golden.speech.config import SpeechConfig
from wavelock.golden.speech.floating import float_model
from wavelock.sim.catalogue import Core

CORE = Core(
    name="speech",
    stem="speech",
    summary="Noise reduction for 8 kHz speech, by a Kalman filter",
    config=SpeechConfig(),
    float_model=float_model,
    bittrue_model=bittrue_model,
    gateware=Speech,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    budgets=budgets,
    regression={
        "default": SpeechConfig(),
        "trained": SpeechConfig(mode="trained", lag=0, track_q=False, fraction_bits=25),
    },
)
