"""Sensor-network tracking on NumPy arrays. `docs/sensornet*.md` describe these calls."""

from wavelock.host.sensornet import *  # noqa: F403
from wavelock.host.sensornet import __all__ as __all__
