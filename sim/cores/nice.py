from wavelock.gateware.nice.core import Nice
from wavelock.golden.nice import scenarios
from wavelock.golden.nice.bittrue import BitTrueNice
from wavelock.golden.nice.budgets import budgets
from wavelock.golden.nice.config import NiceConfig
from wavelock.golden.nice.floating import FloatNice
from wavelock.sim.catalogue import Core

_NOTES = """\
**This core does not find a contact alone.** It scores the paths that it is given. For each
solution, `wavelock tma` does these steps on the host, and so must your design:

1. Once for each vote: scale the log to the ports, and send its bearings, up to 512.
2. Lay out the paths along the first and last bearings, less those that the mask or the speed limit
   rules out, and send them as rows: 320 x 160 cells for a still contact, and about 100,000 paths
   for a moving one. A near or poor result takes up to four more votes.
3. For each row's result: weight its best path by its score, and average.
4. Once: polish that path by Levenberg-Marquardt, and find its ellipse and the test of its fit.

`docs/nice.md` has the formulas."""

CORE = Core(
    name="nice",
    stem="nice",
    summary="Bearings-only motion analysis: paths scored against bearings in parallel lanes",
    notes=_NOTES,
    config=NiceConfig(),
    float_model=FloatNice,
    bittrue_model=BitTrueNice,
    gateware=Nice,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    budgets=budgets,
    regression={
        "default": NiceConfig(),
        "one lane": NiceConfig(graded=False, likelihood=0.1, lanes=1, record_bits=4),
        "seven lanes": NiceConfig(lanes=7, record_bits=5),
    },
)
