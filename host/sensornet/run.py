"""A scenario's trackers on an engine."""

from functools import partial
from typing import Any

from wavelock.golden.errors import warn
from wavelock.golden.sensornet.experiments import Outcome, score
from wavelock.golden.sensornet.specification import Scenario, TrackerSpec
from wavelock.host.common.console import progress
from wavelock.sim.cores.sensornet import CORE
from wavelock.sim.engines import Engine


def outcome(scenario: Scenario, tracker: TrackerSpec, engine: str = "bittrue") -> Outcome:
    """In floats, neither the readings nor the settings are rounded."""
    factory = None if engine == "float" else partial(Engine, CORE, name=engine)
    return score(scenario, tracker, factory)


def simulate(scenario: Scenario, engine: str = "bittrue") -> list[Outcome]:
    """An outcome for each tracker. The peers run in floats on any engine."""
    Engine(CORE, CORE.config, engine)  # a wrong name is refused even if there are only peers
    work = (outcome(scenario, tracker, engine) for tracker in scenario.trackers)
    outcomes = list(progress(work, "Trackers", len(scenario.trackers), lambda _: 1))
    for tracker, found in zip(scenario.trackers, outcomes, strict=True):
        if found.connected is False:
            warn(f"{found.name}: at a reach of {tracker.reach_m:g} m the graph is not connected")
    return outcomes


def summary(tracker: TrackerSpec, found: Outcome) -> dict[str, Any]:
    keys = "rms_error_m", "node_rms_error_m", "diverged", "diverged_runs", "connected"
    return {"name": tracker.name, "type": tracker.type, **{k: getattr(found, k) for k in keys}}
