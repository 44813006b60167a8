"""Reading bursts of two-tone FSK, on NumPy arrays."""

from wavelock.host.fsk import *  # noqa: F403
from wavelock.host.fsk import __all__ as __all__
