from wavelock.gateware.dsp.pdm import Pdm
from wavelock.golden.dsp import pdm
from wavelock.golden.dsp.pdm import PdmConfig
from wavelock.sim.catalogue import Core

CORE = Core(
    name="pdm",
    stem="pdm",
    summary="Decimator for 1 to 8 PDM microphones: CIC, compensating FIR and DC block",
    config=PdmConfig(),
    float_model=pdm.FloatPdm,
    bittrue_model=pdm.BitTruePdm,
    gateware=Pdm,
    scenario=pdm.scenario,
    stimuli=pdm.stimuli,
    budgets=pdm.budgets,
    regression={
        "default": PdmConfig(),
        "short": PdmConfig(channels=3, decimation=45, dc_block=False),
    },
)
