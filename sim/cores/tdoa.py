from wavelock.gateware.tdoa.core import Tdoa
from wavelock.golden.tdoa import scenarios
from wavelock.golden.tdoa.bittrue import BitTrueTdoa
from wavelock.golden.tdoa.budgets import budgets
from wavelock.golden.tdoa.config import TdoaConfig
from wavelock.golden.tdoa.floating import FloatTdoa
from wavelock.sim.catalogue import Core

_NOTES = """\
**Alone, this core gives the delay in whole samples, with no weighting**, which in a room pulls it
toward zero. `wavelock tdoa` adds these steps on the host:

1. Once: measure the channels' coherence, over segments of about 8 ms that overlap by three
   quarters, and make from it a FIR filter as long as a segment.
2. For each sample: take away the mean, filter both channels alike, and scale to an RMS of 1/8.
3. For each frame of 1,024 samples: set `last`, and add the core's sums to those before.
4. Once: find the peak between lags, on a polynomial through the 13 nearest. Test it, and take the
   arcsine.

`docs/tdoa.md` has the formulas."""

CORE = Core(
    name="tdoa",
    stem="sensornet",
    summary="Delay between two microphones, by cross-correlation or by LMS",
    notes=_NOTES,
    config=TdoaConfig(),
    float_model=FloatTdoa,
    bittrue_model=BitTrueTdoa,
    gateware=Tdoa,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    budgets=budgets,
    regression={
        "default": TdoaConfig(),
        "short": TdoaConfig(method="lms", max_lag=3, step_shift=0),
    },
)
