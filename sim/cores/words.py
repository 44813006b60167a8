from wavelock.gateware.words.core import Words
from wavelock.golden.words import scenarios
from wavelock.golden.words.bittrue import BitTrueWords
from wavelock.golden.words.budgets import budgets
from wavelock.golden.words.config import WordsConfig
from wavelock.golden.words.floating import FloatWords
from wavelock.sim.catalogue import Core

_NOTES = """\
**This core takes features, not sound.** The chain `mfcc+spotter` goes from samples to labels alone.
For this core, `wavelock words recognise` does these steps on the host, and so must your design:

1. For each sample, 8,000 times a second: resample to 8 kHz, and apply a pre-emphasis of 0.97.
2. For each hop of 64 samples, 125 times a second: take a 256-point FFT of 128 samples under a
   Hamming window, 20 mel filters, their logarithms, and the cepstra c1 to c12.
3. For each word: find its ends, and test that it is voiced. Make 16 vectors of 27 features for a
   bank, or 9 of 12 for one map. Scale them as the model says, and send them.
4. For each word: look up the label of `best` for a bank, or add up the winners' shares for one map.

`docs/words.md` has the formulas."""

CORE = Core(
    name="words",
    stem="words",
    summary="Word recognition: the distance engine of self-organising maps",
    notes=_NOTES,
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
