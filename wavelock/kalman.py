"""Kalman tracking on NumPy arrays. `docs/kalman.md` describes these calls."""

from wavelock.host.kalman import *  # noqa: F403
from wavelock.host.kalman import __all__ as __all__
