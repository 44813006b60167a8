from dataclasses import replace

from wavelock.golden.speech.config import SpeechConfig
from wavelock.sim.cores import speech

CORE = replace(
    speech.CORE,
    name="speech_dual",
    summary="The speech core with a neural network that learns as it filters",
    config=SpeechConfig(mode="dual"),
    regression={"default": SpeechConfig(mode="dual")},
)
