from wavelock.gateware.dsp.ddc import Ddc
from wavelock.golden.dsp import ddc
from wavelock.golden.dsp.ddc import DdcConfig
from wavelock.sim.catalogue import Core

CORE = Core(
    name="ddc",
    stem="blocks",
    summary="Digital down-converter: DC block, NCO, mixer, CIC and compensating FIR",
    config=DdcConfig(),
    float_model=ddc.FloatDdc,
    bittrue_model=ddc.BitTrueDdc,
    gateware=Ddc,
    scenario=ddc.scenario,
    stimuli=ddc.stimuli,
    budgets=ddc.budgets,
    regression={
        "default": DdcConfig(),
        "lean": DdcConfig(centre=0.2, decimation=5, max_decimation=8, fir=False),
        "real": DdcConfig(centre=0.1, decimation=8, max_decimation=20, min_decimation=7, real=True),
    },
)
