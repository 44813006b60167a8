"""Finding and following a carrier with no hint, on NumPy arrays."""

from wavelock.golden.carrier.signals import Signal, Trace
from wavelock.host.carrier.api import Reception, receive

__all__ = ["Reception", "Signal", "Trace", "receive"]
