"""Direction of arrival from NumPy arrays and recordings."""

from wavelock.host.doa.api import Track, Tracker, estimate

__all__ = ["Track", "Tracker", "estimate"]
