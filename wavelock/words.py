"""Isolated-word recognition with self-organising maps."""

from wavelock.host.words import *  # noqa: F403
from wavelock.host.words import __all__ as __all__
