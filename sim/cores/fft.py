from wavelock.gateware.dsp.fft import Fft
from wavelock.golden.dsp import fft
from wavelock.golden.dsp.fft import FftConfig
from wavelock.sim.catalogue import Core

CORE = Core(
    name="fft",
    stem="blocks",
    summary="Windowed FFT in block floating point",
    config=FftConfig(),
    float_model=fft.FloatFft,
    bittrue_model=fft.BitTrueFft,
    gateware=Fft,
    scenario=fft.scenario,
    stimuli=fft.stimuli,
    budgets=fft.budgets,
    regression={"default": FftConfig(), "short": FftConfig(64, "none", 16)},
)
