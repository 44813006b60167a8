from wavelock.gateware.fsk.core import Fsk
from wavelock.golden.fsk import scenarios
from wavelock.golden.fsk.bittrue import BitTrueFsk
from wavelock.golden.fsk.budgets import budgets
from wavelock.golden.fsk.config import FskConfig
from wavelock.golden.fsk.floating import FloatFsk
from wavelock.sim.catalogue import Core

CORE = Core(
    name="fsk",
    stem="fsk",
    summary="Receiver that finds bursts of two-tone FSK or GMSK by itself, and gives their bits",
    config=FskConfig(),
    float_model=FloatFsk,
    bittrue_model=BitTrueFsk,
    gateware=Fsk,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    long_stimuli=scenarios.long_stimuli,
    budgets=budgets,
    regression={
        "default": FskConfig(),
        "audio": FskConfig(discriminator=True, group=8),
    },
    least_beats=lambda config: round(160 * config.samples_per_symbol),
    notes="A working sample is an input sample, or one behind the `ddc` if there is a decimation."
    " Beats come only during a burst. Behind a discriminator the tones are levels, and a half is"
    " full scale.",
)
