"""Speech enhancement on NumPy arrays. `docs/speech.md` describes these calls."""

from wavelock.host.speech import *  # noqa: F403
from wavelock.host.speech import __all__ as __all__
