from wavelock.gateware.dsp.nco import Nco
from wavelock.golden.dsp import nco
from wavelock.golden.dsp.nco import NcoConfig
from wavelock.sim.catalogue import Core

CORE = Core(
    name="nco",
    stem="blocks",
    summary="Numerically controlled oscillator with sine and cosine ROMs",
    config=NcoConfig(),
    float_model=nco.FloatNco,
    bittrue_model=nco.BitTrueNco,
    gateware=Nco,
    scenario=nco.scenario,
    stimuli=nco.stimuli,
    budgets=nco.budgets,
    regression={
        "default": NcoConfig(),
        "table": NcoConfig(phase_bits=16, table_bits=6, interpolate=False),
        "coarse": NcoConfig(phase_bits=48, table_bits=4),
    },
)
