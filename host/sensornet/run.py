"""What `wavelock network run` and `track` do with a run, and say of it."""

from functools import partial
from typing import Any

import numpy as np

from wavelock.golden.errors import warn
from wavelock.golden.sensornet.experiments import Outcome, score
from wavelock.golden.sensornet.specification import Scenario, TrackerSpec
from wavelock.host.common.console import progress
from wavelock.host.sensornet.api import Track
from wavelock.host.sensornet.measurements import Nodes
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


def track_summary(found: Track, nodes: Nodes, active: int, steps: np.ndarray) -> dict[str, Any]:
    told = {"nodes": active, "steps": len(steps), "level_db": found.level_db[-1]}
    told |= {key: getattr(found, key) for key in ("mu", "beta", "eta", "alpha")}
    told["last"] = {"step": steps[-1], "x_m": found.x_m[-1], "y_m": found.y_m[-1]}
    if fit := found.fit:
        flags = f"--level {fit.config.level_db:g} --alpha {found.alpha:g} --mu {found.mu:g}"
        told["fit"] = {
            "level_db": fit.level_db,
            "alpha": fit.alpha,
            "gains_db": dict(
                zip(nodes.names, (nodes.gains_db + fit.gains_db).round(6), strict=True)
            ),
            "flags": flags
            + " --beta {:g} --start {:.12g},{:.12g}".format(found.beta, *fit.start_m),
        }
    return told


def track_facts(told: dict[str, Any], origin: str) -> dict[str, str]:
    """`origin` says where the source's level came from, unless it was fitted."""
    eta, last = told["eta"], told["last"]
    kind = "levels and delays" if 0 < eta < 1 else "delays" if eta else "levels"
    facts = {
        "Readings": f"{told['steps']} steps of {kind}, from {told['nodes']} nodes",
        "Tracker": f"mu {told['mu']:.3g}, beta {told['beta']:.3g}, on the {told['engine']} engine",
        "Source": f"{told['level_db']:.1f} dB at 1 m ({origin})",
    }
    if fit := told.get("fit"):
        gains = ", ".join(f"{name}: {db:+.1f}" for name, db in fit["gains_db"].items() if db)
        facts["Source"] = (
            f"{fit['level_db']:.1f} dB at 1 m, path loss alpha {fit['alpha']:.2f} (fitted)"
        )
        facts |= {"gain_db": gains or "0 for every node", "Flags": fit["flags"]}
    return facts | {"Last": f"{last['x_m']:.2f}, {last['y_m']:.2f} m at step {last['step']}"}
