"""Sensor-network tracking on NumPy arrays. `docs/sensornet*.md` describe these calls."""

from wavelock.golden.sensornet.experiments import Outcome
from wavelock.golden.sensornet.scenario import Scenario, Tracker
from wavelock.host.sensornet.api import Track, track
from wavelock.host.sensornet.scenario_file import read_scenario, scenario_text
from wavelock.host.sensornet.simulation import simulate

__all__ = [
    "Outcome",
    "Scenario",
    "Track",
    "Tracker",
    "read_scenario",
    "scenario_text",
    "simulate",
    "track",
]
