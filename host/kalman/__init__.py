"""Kalman tracking on NumPy arrays. `docs/kalman.md` describes these calls."""

from wavelock.host.kalman.api import Track, track
from wavelock.host.kalman.fixes import Fixes, read_fixes

__all__ = ["Fixes", "Track", "read_fixes", "track"]
