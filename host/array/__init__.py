"""Bearings from microphone boards and coherent radio receivers."""

from wavelock.host.array.api import ArrayTracker, Bearings, estimate
from wavelock.host.array.gains import Gains, calibrate
from wavelock.host.array.sources import Source, Trace

__all__ = ["ArrayTracker", "Bearings", "Gains", "Source", "Trace", "calibrate", "estimate"]
