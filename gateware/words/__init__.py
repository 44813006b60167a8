"""The distance engine of the word recogniser as gateware."""

from wavelock.gateware.words.core import Words

__all__ = ["Words"]
