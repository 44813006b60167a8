from wavelock.gateware.words.core import Words
from wavelock.golden.words import scenarios
from wavelock.golden.words.bittrue import BitTrueWords
from wavelock.golden.words.budgets import budgets
from wavelock.golden.words.config import WordsConfig
from wavelock.golden.words.floating import FloatWords
from wavelock.sim.catalogue import Core

CORE = Core(
    name="words",
    stem="words",
    summary="Word recognition: the distance engine of self-organising maps",
    config=WordsConfig(),
    float_model=FloatWords,
    bittrue_model=BitTrueWords,
    gateware=Words,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    budgets=budgets,
    regression={
        "default": WordsConfig(),
        "rssom": WordsConfig(map="rssom", features=12, units=256, maps=1).trimmed(),
        "narrow": WordsConfig(
            "lin", 5, 6, 2, width=8, max_weights=70, max_states=21, max_activities=13, max_maps=3
        ),
    },
)
