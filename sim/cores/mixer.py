from wavelock.gateware.dsp.mixer import Mixer
from wavelock.golden.dsp import mixer
from wavelock.golden.dsp.mixer import MixerConfig
from wavelock.sim.catalogue import Core

CORE = Core(
    name="mixer",
    stem="blocks",
    summary="Complex mixer: a sample turned by a phasor",
    config=MixerConfig(),
    float_model=mixer.FloatMixer,
    bittrue_model=mixer.BitTrueMixer,
    gateware=Mixer,
    scenario=mixer.scenario,
    stimuli=mixer.stimuli,
    budgets=mixer.budgets,
    regression={"default": MixerConfig(), "up": MixerConfig(width=12, up=True)},
)
