"""Direction of arrival from NumPy arrays and recordings."""

from wavelock.host.doa import *  # noqa: F403
from wavelock.host.doa import __all__ as __all__
