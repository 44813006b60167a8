"""The simulator page's server. It answers only this computer, and only its own page."""

import socket
import threading
from pathlib import Path
from typing import Any

import flask
import numpy as np
from werkzeug.exceptions import HTTPException
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from wavelock.golden.errors import WavelockError
from wavelock.golden.sensornet import world
from wavelock.golden.sensornet.experiments import frame_of, score
from wavelock.golden.sensornet.specification import (
    ACOUSTICS,
    COUNTS,
    FARTHEST_M,
    RANGES,
    TYPES,
    Scenario,
    TrackerSpec,
)
from wavelock.host.sensornet import scenario_file
from wavelock.host.sensornet.run import summary
from wavelock.host.tables.text import as_text

LIMITS = {"nodes": (4, 10), "steps": (2, 20_000), "runs": (1, 500)}
MAX_READINGS = 10**7
POINTS = 900  # of a curve

_FILES = {"": "simulator.html", "simulator.css": "simulator.css"}
_SCRIPTS = "main", "map", "panel", "chart", "form", "edits"
_FILES |= {f"{name}.js": f"simulator_{name}.js" for name in _SCRIPTS}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _within_limits(scenario: Scenario) -> Scenario:
    sizes = {"nodes": len(scenario.nodes), "steps": scenario.steps, "runs": scenario.runs}
    for key, (low, high) in LIMITS.items():
        if not low <= sizes[key] <= high:
            raise WavelockError(f"the page takes {low} to {high:,} {key}, not {sizes[key]:,}")
    scenario.limit_readings(MAX_READINGS)
    frame_of(scenario)
    return scenario


def _page_limits() -> dict[str, Any]:
    """What the page checks beside each field, before it asks the server."""
    ranges = RANGES | {key: LIMITS[key] for key in ("steps", "runs")}
    ranges |= dict.fromkeys(["start_x", "start_y"], (-FARTHEST_M, FARTHEST_M))
    ranges["settle"] = 0, LIMITS["steps"][1] - 1
    fields = {
        key: {"low": low, "high": high, "whole": key in scenario_file.WHOLE_KEYS}
        for key, (low, high) in ranges.items()
    }
    others = {"waypoints": COUNTS["waypoints"], "readings": MAX_READINGS, "acoustics": ACOUSTICS}
    return {**LIMITS, **others, "ranges": fields}


def _for_the_page(scenario: Scenario) -> dict[str, Any]:
    return scenario_file.to_table(scenario) | {"compared": scenario.comparison}


def _plain(values: np.ndarray) -> list[Any]:
    """For JSON, with null where a tracker has run away."""
    return np.ma.masked_invalid(values.round(3)).tolist()


def _drawing(scenario: Scenario) -> dict[str, Any]:
    """All that the page shows of a scenario with one or two trackers."""
    if len(scenario.trackers) > 2:
        raise WavelockError("the page runs two trackers at a time")
    steps = np.unique(np.linspace(0, scenario.steps - 1, POINTS).astype(int))
    frame, trackers = frame_of(scenario), []
    for tracker in scenario.trackers:
        found = score(scenario, tracker)
        track = np.where(frame.lost(found.track_m)[:, None], np.nan, found.track_m)
        links = np.argwhere(np.triu(world.neighbours(np.array(scenario.nodes), tracker.reach_m), 1))
        curves = {"track_m": _plain(track[steps]), "error_db": _plain(found.error_db[steps])}
        trackers.append(
            summary(tracker, found) | curves | {"links": links.tolist() * (tracker.type == "atc")}
        )
    path = _plain(world.true_path(scenario)[steps])
    return {"steps": steps.tolist(), "path_m": path, "trackers": trackers}


def _posted() -> Scenario:
    try:
        return _within_limits(scenario_file.from_table(flask.request.get_json()))
    except RecursionError:
        raise WavelockError("the request is nested too deeply to be a scenario") from None


def application(opening: Scenario, port: int) -> flask.Flask:
    app, busy = flask.Flask(__name__, static_folder=None), threading.Lock()
    app.config["MAX_CONTENT_LENGTH"] = 4 * scenario_file.MAX_CHARACTERS
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    @app.before_request
    def refuse_strangers() -> None:
        headers = flask.request.headers
        host = headers.get("Host", "").lower()
        if host not in hosts:
            flask.abort(403, "this server answers only to 127.0.0.1 and localhost")
        # A link from elsewhere may open the page, but nothing else from there is served.
        opens = flask.request.path == "/" and headers.get("Sec-Fetch-Mode") == "navigate"
        foreign = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not opens
        if foreign or headers.get("Origin", f"http://{host}") != f"http://{host}":
            flask.abort(403, "requests from other origins are refused")

    @app.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response

    app.register_error_handler(WavelockError, lambda error: ({"error": str(error)}, 400))
    app.register_error_handler(HTTPException, lambda e: ({"error": e.description}, e.code))

    @app.get("/", defaults={"name": ""})
    @app.get("/<name>")
    def file(name: str) -> flask.Response:
        if name not in _FILES:
            flask.abort(404)
        kind = "text/javascript" if name.endswith(".js") else None  # some systems map it wrongly
        return flask.send_file(Path(__file__).with_name(_FILES[name]), kind)

    @app.get("/api/opening")
    def first() -> dict[str, Any]:
        return {"scenario": _for_the_page(opening), "limits": _page_limits()}

    @app.post("/api/run")
    def run() -> dict[str, Any]:
        scenario = _posted()
        with busy:
            return _drawing(scenario)

    @app.post("/api/save")
    def save() -> dict[str, Any]:
        return {"text": scenario_file.scenario_text(_posted())}

    @app.post("/api/load")
    def load() -> dict[str, Any]:
        text = as_text(flask.request.get_data(), "the file")
        scenario = _within_limits(scenario_file.parse_scenario(text, "the file"))
        return {"scenario": _for_the_page(scenario)}

    return app


class _Quiet(WSGIRequestHandler):
    def log_request(self, code: int | str = "-", size: int | str = "-") -> None:
        pass


def open_server(opening: Scenario, port: int) -> BaseWSGIServer:
    """A server on 127.0.0.1, with its trackers compiled. Port 0 takes a free one."""
    _within_limits(opening)
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise WavelockError(f"cannot serve on port {port}: {cause}; try another --port") from None
    with listener:
        for kind in TYPES:
            score(Scenario(steps=2, runs=1), TrackerSpec(type=kind))
        port = listener.getsockname()[1]
        app = application(opening, port)
        return make_server(
            "127.0.0.1", port, app, threaded=True, request_handler=_Quiet, fd=listener.fileno()
        )
