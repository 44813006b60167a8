"""Word recognition: in clips by self-organising maps, and in continuous speech."""

from wavelock.host.words import *  # noqa: F403
from wavelock.host.words import __all__ as __all__
