"""The frequency and power estimator as gateware."""

from wavelock.gateware.frequency.core import Frequency

__all__ = ["Frequency"]
