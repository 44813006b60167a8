"""Speech enhancement on NumPy arrays. `docs/speech.md` describes these calls."""

from wavelock.golden.speech.quality import Quality
from wavelock.host.speech.api import Enhancer, enhance
from wavelock.host.speech.quality import quality
from wavelock.host.speech.training import SpeechModel, train

__all__ = ["Enhancer", "Quality", "SpeechModel", "enhance", "quality", "train"]
