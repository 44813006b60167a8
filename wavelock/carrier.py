"""Finding and following a carrier with no hint, on NumPy arrays."""

from wavelock.host.carrier import *  # noqa: F403
from wavelock.host.carrier import __all__ as __all__
