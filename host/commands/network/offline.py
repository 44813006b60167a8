"""`wavelock network run`, `track` and `serve`"""

import contextlib
import dataclasses
import logging
import signal
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from wavelock.golden.errors import warn
from wavelock.host.commands.network.options import (
    Beta,
    LearnLevel,
    Mu,
    NodesFile,
    Start,
    TrackFile,
    print_facts,
)
from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.options import EngineName, Json, Report, parsed
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import parse_number, parse_positive
from wavelock.host.common.stopping import on_stop, unwind


def run(
    file: Annotated[str, typer.Argument(metavar="SCENARIO.toml", help="The site and trackers.")],
    engine: EngineName = "bittrue",
    runs: Annotated[
        int | None, typer.Option("--runs", metavar="N", help="In place of the file's.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option("--seed", metavar="N", help="In place of the file's.")
    ] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Simulate a scenario, and score each of its trackers."""
    from wavelock.host.sensornet import read_scenario, simulate
    from wavelock.host.sensornet.run import summary

    with Outputs([file]) as outputs:
        page = outputs.optional(report)
        changes: dict[str, Any] = {"runs": runs, "seed": seed}
        changes = {key: value for key, value in changes.items() if value is not None}
        scenario = dataclasses.replace(read_scenario(file), **changes)
        if engine == "rtl" and scenario.runs * scenario.steps > 50_000:
            logging.getLogger("wavelock").info("RTL takes seconds for each run; --runs sets fewer")
        outcomes = simulate(scenario, engine)
        facts = {
            "Site": f"{len(scenario.nodes)} nodes, {len(scenario.waypoints)} waypoints",
            "Score": f"{scenario.runs} runs, steps {scenario.first_scored} to {scenario.steps - 1}",
            "Engine": engine,
        }
        if page:
            from wavelock.host.sensornet.report import write_report

            write_report(page, Path(file).name, facts, scenario, outcomes)
    trackers = list(map(summary, scenario.trackers, outcomes))
    if as_json:
        sizes = {"nodes": len(scenario.nodes), "steps": scenario.steps, "runs": scenario.runs}
        print_json({"engine": engine, **sizes, "trackers": trackers})
        return
    print_facts(facts)
    print()
    rows = []
    for found in trackers:
        lost = f"diverged in {found['diverged_runs']} of {scenario.runs} runs"
        error = lost if found["diverged"] else found["rms_error_m"]
        rows.append((found["name"], found["type"], error, found["node_rms_error_m"] or ""))
    print_table(("Tracker", "Type", "RMS error (m)", "Of single nodes (m)"), rows)
    if report:
        print(f"\nWrote {report}")


def track(
    file: Annotated[
        str, typer.Argument(metavar="READINGS.csv", help="step,node,level_db and maybe delay_s.")
    ],
    nodes_file: NodesFile,
    auto: Annotated[
        bool, typer.Option("--auto", help="Fit to the readings whatever is not given.")
    ] = False,
    level: Annotated[
        float | None,
        parsed(parse_number, "DB", "The source's level at 1 m. Default: 60.", "--level"),
    ] = None,
    learn_level: LearnLevel = False,
    alpha: Annotated[
        float | None, parsed(parse_positive, "X", "Path-loss exponent. Default: 2.", "--alpha")
    ] = None,
    eta: Annotated[
        float | None,
        parsed(parse_number, "X", "Weight of the delays. Default: 0.7 if there are any.", "--eta"),
    ] = None,
    speed: Annotated[float, parsed(parse_positive, "M/S", "Speed of sound.", "--speed")] = 340.0,
    mu: Mu = None,
    beta: Beta = None,
    start: Start = None,
    engine: EngineName = "bittrue",
    output: TrackFile = None,
    as_json: Json = False,
) -> None:
    """Track a source from the levels that your nodes measured."""
    from wavelock.host import sensornet
    from wavelock.host.sensornet.api import with_readings
    from wavelock.host.sensornet.measurements import read_nodes, read_readings, write_track
    from wavelock.host.sensornet.run import track_facts, track_summary

    with Outputs([file, nodes_file]) as outputs:
        draft, nodes = outputs.optional(output), read_nodes(nodes_file)
        readings = read_readings(file, nodes)
        levels, delays, rows = readings.evenly_spaced()
        options: dict[str, Any] = {"level_db": level, "alpha": alpha, "speed_m_s": speed}
        options |= {"eta": eta, "mu": mu, "beta": beta, "learn_level": learn_level}
        found = sensornet.track(
            nodes.places_m, levels, delays, start_m=start, auto=auto, engine=engine, **options
        )
        active = with_readings(levels, delays)
        if idle := [name for name, used in zip(nodes.names, active, strict=True) if not used]:
            warn(f"nodes with no readings are left out: {', '.join(idle):.200}")
        if draft:
            write_track(draft, zip(readings.steps, found.x_m[rows], found.y_m[rows], strict=True))
    told = track_summary(found, nodes, int(active.sum()), readings.steps) | {"engine": engine}
    if as_json:
        print_json(told)
        return
    print_facts(track_facts(told, "learnt" if learn_level else "assumed"))
    if output:
        print(f"Wrote {output}")


def serve(
    file: Annotated[
        str | None, typer.Argument(metavar="[SCENARIO.toml]", help="Default: the reference.")
    ] = None,
    port: Annotated[
        int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes a free one.")
    ] = 8750,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open the simulator as a web page, on this computer only."""
    import threading
    import webbrowser

    from wavelock.host.sensornet import Scenario, read_scenario
    from wavelock.host.sensornet.server import open_server

    server = open_server(read_scenario(file) if file else Scenario(), port)
    address = f"http://127.0.0.1:{server.port}/"
    with contextlib.suppress(KeyboardInterrupt), on_stop(lambda _: unwind(signal.SIGINT)):
        print(f"The simulator is at {address} (Ctrl-C stops it)", flush=True)
        if not no_browser and sys.stdout.isatty():
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.serve_forever()
