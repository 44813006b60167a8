"""Bearings-only motion analysis on NumPy arrays. `docs/nice.md` describes these calls."""

from wavelock.golden.nice.diagnosis import UnsolvableError
from wavelock.golden.nice.solution import Solution
from wavelock.host.nice.api import tma
from wavelock.host.nice.files import read_bearings, read_mask

__all__ = ["Solution", "UnsolvableError", "read_bearings", "read_mask", "tma"]
