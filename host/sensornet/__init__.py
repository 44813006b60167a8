"""Sensor-network tracking on NumPy arrays. `docs/sensornet*.md` describe these calls."""

from wavelock.golden.sensornet.experiments import Outcome
from wavelock.golden.sensornet.specification import Scenario, TrackerSpec
from wavelock.host.sensornet.api import Track, track
from wavelock.host.sensornet.run import simulate
from wavelock.host.sensornet.scenario_file import read_scenario, scenario_text

Tracker = TrackerSpec  # its released name

__all__ = [
    "Outcome",
    "Scenario",
    "Track",
    "Tracker",
    "TrackerSpec",
    "read_scenario",
    "scenario_text",
    "simulate",
    "track",
]
