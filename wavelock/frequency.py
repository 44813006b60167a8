"""Frequency and power estimation, on NumPy arrays. `wavelock.fsk` is the home of FSK."""

from wavelock.host.frequency import *  # noqa: F403
from wavelock.host.frequency import __all__ as __all__
