"""Speech enhancement on NumPy arrays. `docs/speech.md` describes these calls."""

from wavelock.host.speech.api import Enhancer, enhance
from wavelock.host.speech.quality import Quality, quality
from wavelock.host.speech.training import SpeechModel, train

__all__ = ["Enhancer", "Quality", "SpeechModel", "enhance", "quality", "train"]
