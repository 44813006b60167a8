"""Reading bursts of two-tone FSK, on NumPy arrays."""

from wavelock.golden.fsk.bursts import Burst, Packet
from wavelock.host.fsk.api import demodulate

__all__ = ["Burst", "Packet", "demodulate"]
