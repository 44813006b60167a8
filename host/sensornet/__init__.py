"""Sensor-network tracking on NumPy arrays. `docs/sensornet*.md` describe these calls."""

from wavelock.golden.sensornet.scenario import Scenario, Tracker
from wavelock.golden.sensornet.trials import Outcome
from wavelock.host.sensornet.scenario_file import read_scenario, scenario_text
from wavelock.host.sensornet.simulation import simulate
from wavelock.host.sensornet.tracking import Track, track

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
