"""The delay between two microphones, on NumPy arrays. `docs/tdoa.md` describes the call."""

from wavelock.host.tdoa.api import Delay, estimate_delay

__all__ = ["Delay", "estimate_delay"]
