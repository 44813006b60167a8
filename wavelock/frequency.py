"""Frequency and power estimation, and FSK demodulation, on NumPy arrays."""

from wavelock.host.frequency import *  # noqa: F403
from wavelock.host.frequency import __all__ as __all__
