from wavelock.gateware.dsp.divide import Divide
from wavelock.golden.dsp import divide
from wavelock.golden.dsp.divide import DivideConfig
from wavelock.sim.catalogue import Core

CORE = Core(
    name="divide",
    stem="blocks",
    summary="Fixed-point divider, a bit a clock, with an optional square root",
    config=DivideConfig(),
    float_model=divide.FloatDivide,
    bittrue_model=divide.BitTrueDivide,
    gateware=Divide,
    scenario=divide.scenario,
    stimuli=divide.stimuli,
    budgets=divide.budgets,
    regression={
        "default": DivideConfig(),
        "root": DivideConfig(width=33, fraction=20, signed=False, root=True),
    },
)
