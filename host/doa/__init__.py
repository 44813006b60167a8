"""Direction of arrival from NumPy arrays and recordings."""

from wavelock.host.doa.api import DoaTracker, Track, Tracker, estimate

__all__ = ["DoaTracker", "Track", "Tracker", "estimate"]
