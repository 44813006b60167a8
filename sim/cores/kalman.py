from wavelock.gateware.kalman.core import Kalman
from wavelock.golden.kalman import scenarios
from wavelock.golden.kalman.budgets import budgets
from wavelock.golden.kalman.config import KalmanConfig
from wavelock.golden.kalman.floating import FloatKalman
from wavelock.golden.kalman.program import BitTrueKalman
from wavelock.sim.catalogue import Core

CORE = Core(
    name="kalman",
    stem="kalman",
    summary="Kalman tracker with manoeuvre detection, for many tracks",
    notes=(
        "The core never looks ahead: at a fix that it marks `skipped`, it gives its prediction."
        " If the next fix confirms the skipped one, as after a sudden start, `wavelock track`"
        " rewrites that one row so that the track goes through it. All other rows are the core's"
        " own. A design that can wait for one fix may do the same: see `docs/kalman.md`."
    ),
    config=KalmanConfig(),
    float_model=FloatKalman,
    bittrue_model=BitTrueKalman,
    gateware=Kalman,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    budgets=budgets,
    regression={
        "default": KalmanConfig(),
        "narrow": KalmanConfig(
            mode="restart", sigma=0.5, track_bits=1, position_bits=16, fraction_bits=17
        ),
    },
)
