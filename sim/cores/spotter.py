from wavelock.gateware.spotter.core import Spotter
from wavelock.golden.spotter import scenarios
from wavelock.golden.spotter.bittrue import BitTrueSpotter
from wavelock.golden.spotter.budgets import budgets
from wavelock.golden.spotter.config import SpotterConfig
from wavelock.golden.spotter.floating import FloatSpotter
from wavelock.sim.catalogue import Core

_TIMES = "A beat with `accepted` is a word. Frame n begins (n - 1) x 10 ms into the sound."
_UNTRAINED = "Its memories hold a test pattern; `wavelock words export --spot` builds a model in."

CORE = Core(
    name="spotter",
    stem="spotter",
    summary="Words in continuous speech, from the features of mfcc",
    notes=lambda config: _TIMES if config.weights else f"{_TIMES} {_UNTRAINED}",
    config=SpotterConfig(),
    float_model=FloatSpotter,
    bittrue_model=BitTrueSpotter,
    gateware=Spotter,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    long_stimuli=scenarios.long_stimuli,
    budgets=budgets,
    least_beats=scenarios.least_beats,
    regression={"default": SpotterConfig(), "small": SpotterConfig(words=3, units=1, limit=30.0)},
)
