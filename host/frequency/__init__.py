"""Frequency and power estimation, and FSK demodulation, on NumPy arrays."""

from wavelock.host.frequency.api import Trace, estimate
from wavelock.host.frequency.fsk import Burst, demodulate_fsk

__all__ = ["Burst", "Trace", "demodulate_fsk", "estimate"]
