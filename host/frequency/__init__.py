"""Frequency and power estimation, and FSK demodulation, on NumPy arrays."""

from wavelock.golden.frequency.fsk import Burst
from wavelock.host.frequency.api import Trace, estimate
from wavelock.host.frequency.fsk import demodulate_fsk

__all__ = ["Burst", "Trace", "demodulate_fsk", "estimate"]
