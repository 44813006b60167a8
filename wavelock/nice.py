"""Bearings-only motion analysis on NumPy arrays. `docs/nice.md` describes these calls."""

from wavelock.host.nice import *  # noqa: F403
from wavelock.host.nice import __all__ as __all__
