from wavelock.gateware.dsp.moving_average import MovingAverage
from wavelock.golden.dsp import moving_average
from wavelock.golden.dsp.moving_average import MovingAverageConfig
from wavelock.sim.catalogue import Core

CORE = Core(
    name="moving_average",
    stem="blocks",
    summary="Moving average of any length, rounded half to even",
    config=MovingAverageConfig(),
    float_model=moving_average.FloatMovingAverage,
    bittrue_model=moving_average.BitTrueMovingAverage,
    gateware=MovingAverage,
    scenario=moving_average.scenario,
    stimuli=moving_average.stimuli,
    budgets=moving_average.budgets,
    regression={
        "default": MovingAverageConfig(),
        "off": MovingAverageConfig(length=1, width=8),
        "wide": MovingAverageConfig(length=64, width=40),
        "odd": MovingAverageConfig(length=171, width=7),
    },
)
