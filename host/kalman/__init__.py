"""Kalman tracking on NumPy arrays. `docs/kalman.md` describes these calls."""

from wavelock.host.kalman.fixes import Fixes, read_fixes
from wavelock.host.kalman.tracking import Track, track

__all__ = ["Fixes", "Track", "read_fixes", "track"]
