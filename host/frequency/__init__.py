"""Frequency and power estimation, on NumPy arrays. `wavelock.fsk` is the home of FSK."""

from wavelock.host.frequency.api import Trace, estimate
from wavelock.host.fsk import Burst
from wavelock.host.fsk import demodulate as demodulate_fsk

__all__ = ["Burst", "Trace", "demodulate_fsk", "estimate"]
