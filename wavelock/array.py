"""Bearings from microphone boards and coherent radio receivers."""

from wavelock.host.array import *  # noqa: F403
from wavelock.host.array import __all__ as __all__
