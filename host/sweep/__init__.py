"""The word-length search: error against size, over many configs of one core."""

from wavelock.host.sweep.search import Point, smallest, sweep

__all__ = ["Point", "smallest", "sweep"]
