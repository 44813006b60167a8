"""Scenarios as TOML files, and as the plain tables that the simulator page exchanges."""

import dataclasses
import difflib
import json
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wavelock.golden.errors import WavelockError
from wavelock.golden.sensornet.specification import ACOUSTICS, Scenario, TrackerSpec
from wavelock.host.tables import read_text

VERSION = 2  # It added `compared`. A scenario without that key is written as version 1.
MAX_CHARACTERS = 200_000

_SCENARIO_KEYS = ["version", "acoustics", *(f.name for f in dataclasses.fields(Scenario))]
_TRACKER_KEYS = [field.name for field in dataclasses.fields(TrackerSpec)]
WHOLE_KEYS = "version", "steps", "runs", "settle", "seed"
_WORDS = "type", "combiner"


@contextmanager
def _inside(place: object) -> Iterator[None]:
    try:
        yield
    except WavelockError as error:
        raise WavelockError(f"{place}: {error}") from None


def _tidy(table: Any) -> dict[str, Any]:
    """Letter case does not count in keys and choices, and 50.0 is a whole number."""
    if not isinstance(table, dict):
        raise WavelockError(f"a table of keys and values is needed, not {table!r:.40}")
    tidy: dict[str, Any] = {}
    for written, value in table.items():
        key = written.strip().lower().replace("-", "_")
        if key in tidy:
            raise WavelockError(f"{key!r:.40} is given twice")
        if key in WHOLE_KEYS and isinstance(value, float) and value.is_integer():
            value = int(value)
        tidy[key] = value.strip().lower() if key in _WORDS and isinstance(value, str) else value
    return tidy


def _known(table: dict[str, Any], keys: Collection[str]) -> dict[str, Any]:
    for key in table:
        if key not in keys:
            near = difflib.get_close_matches(key[:40], keys, 1)
            hint = f"did you mean {near[0]}?" if near else f"the keys here are {', '.join(keys)}"
            raise WavelockError(f"unknown key {key!r:.40}; {hint}")
    return table


def from_table(given: Any) -> Scenario:
    table = _tidy(given)
    version = table.pop("version", None)
    if version is None:
        raise WavelockError("a scenario must begin with its format's version: version = 1")
    if type(version) is not int or version < 1:
        raise WavelockError(f"version must be a whole number from 1, not {version!r:.40}")
    if version > VERSION:
        raise WavelockError(
            f"the format's version is {version}, and this Wavelock reads {VERSION}; upgrade it"
        )
    _known(table, _SCENARIO_KEYS)
    for key in "nodes", "waypoints", "trackers":
        if key not in table:
            raise WavelockError(f"it has no {key}")
    with _inside("[acoustics]"):
        acoustics = _known(_tidy(table.pop("acoustics", {})), ACOUSTICS)
        TrackerSpec(**acoustics)
    if not isinstance(table["trackers"], list):
        raise WavelockError("each tracker must be a table under the heading [[trackers]]")
    trackers = []
    for number, entry in enumerate(table["trackers"], 1):
        with _inside(f"tracker {number}"):
            own = _known(_tidy(entry), _TRACKER_KEYS)
            trackers.append(TrackerSpec(**{"name": f"tracker {number}", **acoustics, **own}))
    table["trackers"] = trackers
    return Scenario(**table)


def to_table(scenario: Scenario) -> dict[str, Any]:
    table = dataclasses.asdict(scenario)
    if not scenario.compared:
        del table["compared"]
    return {"version": VERSION if scenario.compared else 1, **table}


def parse_scenario(text: str, name: object) -> Scenario:
    if len(text) > MAX_CHARACTERS:
        raise WavelockError(f"{name} is longer than the limit of {MAX_CHARACTERS:,} characters")
    try:
        table = tomllib.loads(text)
    except ValueError as error:
        raise WavelockError(f"{name} is not valid TOML: {error}") from None
    except RecursionError:
        raise WavelockError(f"{name} is nested too deeply to be a scenario") from None
    with _inside(name):
        return from_table(table)


def read_scenario(path: str | Path) -> Scenario:
    return parse_scenario(read_text(path), path)


def scenario_text(scenario: Scenario) -> str:
    """The scenario as a file. The first tracker's acoustics stand for all that do not differ."""

    def lines(table: dict[str, Any]) -> str:
        # JSON spells numbers, lists and printable text as TOML does.
        pairs = ((k, json.dumps(v, ensure_ascii=False)) for k, v in table.items() if v is not None)
        return "".join(f"{key} = {value}\n" for key, value in pairs)

    table = to_table(scenario)
    trackers = table.pop("trackers")
    acoustics = {key: trackers[0][key] for key in ACOUSTICS}
    parts = [lines(table), "[acoustics]\n" + lines(acoustics)]
    for tracker in trackers:
        own = {key: value for key, value in tracker.items() if acoustics.get(key) != value}
        parts.append("[[trackers]]\n" + lines(own))
    return "\n".join(parts)
