"""The delay between two microphones, on NumPy arrays. `docs/tdoa.md` describes the call."""

from wavelock.host.tdoa import *  # noqa: F403
from wavelock.host.tdoa import __all__ as __all__
