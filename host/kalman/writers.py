"""A track as CSV, GPX or GeoJSON."""

import json
import math
import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import gpxpy.gpx
import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.golden.kalman.targets import rows_by_target
from wavelock.host.common.writing import write_csv
from wavelock.host.kalman.api import Track
from wavelock.host.kalman.fixes import Fixes
from wavelock.host.kalman.receivers import CREATOR, gpx_parts, parse_gpx

DECIMALS = {"t_s": 6, "east_m": 4, "north_m": 4, "east_m_s": 4, "north_m_s": 4}
DECIMALS |= {"manoeuvre": 0, "skipped": 0, "lat_deg": 9, "lon_deg": 9, "height_m": 3}


def columns(fixes: Fixes, track: Track) -> dict[str, np.ndarray]:
    """What is written of each fix, rounded."""
    values = dict(vars(track))
    if fixes.lat_deg is not None:
        values["lat_deg"], values["lon_deg"] = fixes.degrees(track.east_m, track.north_m)
        if (
            fixes.ids is not None
        ):  # they may lie far apart, where the projection's north is not true
            places = np.array([track.east_m, track.north_m])
            rates = fixes.compass_rates(places, np.array([track.east_m_s, track.north_m_s]))
            values["east_m_s"], values["north_m_s"] = rates
    if fixes.height_m is not None:
        values["height_m"] = fixes.height_m
    table = {
        key: np.round(values[key], places) + 0.0 if places else values[key].astype(int)
        for key, places in DECIMALS.items()
        if key in values
    }
    return table if fixes.ids is None else table | {"id": fixes.ids}


def listed(values: np.ndarray) -> list:
    """With None for NaN."""
    return [None if isinstance(v, float) and not math.isfinite(v) else v for v in values.tolist()]


def _csv(path: Path, fixes: Fixes, table: dict[str, np.ndarray]) -> None:
    def texts(key: str) -> Iterator[str]:
        form = f".{DECIMALS[key]}f" if key in DECIMALS else ""
        return ("" if value is None else format(value, form) for value in listed(table[key]))

    write_csv(path, table, zip(*map(texts, table), strict=True))


def _new_gpx(fixes: Fixes, table: dict[str, np.ndarray]) -> tuple[gpxpy.gpx.GPX, list]:
    """A track for each target, and the point of each row. Without dates, `t_s` counts from 1970."""
    gpx, points = gpxpy.gpx.GPX(), []
    heights = listed(table.get("height_m", np.full(len(fixes.t_s), np.nan)))
    for t_s, height_m in zip(table["t_s"].tolist(), heights, strict=True):
        try:
            time = datetime.fromtimestamp(fixes.epoch_s or 0, UTC) + timedelta(seconds=t_s)
        except (OverflowError, ValueError):
            raise WavelockError(f"GPX has no date for a time of {t_s:g} s") from None
        points.append(gpxpy.gpx.GPXTrackPoint(elevation=height_m, time=time))
    for name, rows in rows_by_target(fixes.ids, len(points)).items():
        track = gpxpy.gpx.GPXTrack(None if name is None else re.sub(r"[\0-\x1f]", " ", str(name)))
        track.segments.append(gpxpy.gpx.GPXTrackSegment([points[row] for row in rows]))
        gpx.tracks.append(track)
    gpx.keywords = None if fixes.ids is None else "targets"
    return gpx, points


def _same_gpx(text: str, numbers: np.ndarray) -> tuple[gpxpy.gpx.GPX, list]:
    """The whole input, less the points that were left out; and each row's point."""
    gpx = parse_gpx("the input", text)
    parts = [part for _, part in gpx_parts(gpx)]
    every = [point for part in parts for point in part]
    points = [every[number - 1] for number in numbers]
    kept = set(map(id, points))
    for part in parts:
        part[:] = [point for point in part if id(point) in kept]
    return gpx, points


def _gpx(path: Path, fixes: Fixes, table: dict[str, np.ndarray]) -> None:
    gpx, points = _same_gpx(*fixes.gpx) if fixes.gpx else _new_gpx(fixes, table)
    rows = (table[key].tolist() for key in ("lat_deg", "lon_deg", "manoeuvre", "skipped"))
    for point, lat, lon, manoeuvre, skipped in zip(points, *rows, strict=True):
        own = None if point.type in ("manoeuvre", "skipped") else point.type
        point.latitude, point.longitude = lat, lon
        point.type = "manoeuvre" if manoeuvre else "skipped" if skipped else own
    gpx.creator = CREATOR
    path.write_text(gpx.to_xml(), encoding="utf-8")


def _geojson(path: Path, fixes: Fixes, table: dict[str, np.ndarray]) -> None:
    """Each target as a line with a list for each column, then a point for each manoeuvre."""

    def feature(kind: str, coordinates: list, properties: dict[str, object]) -> dict[str, object]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties | named}

    lines, points = [], []
    for name, rows in rows_by_target(fixes.ids, len(fixes.t_s)).items():
        named = {} if name is None else {"id": name}
        lists = {key: listed(values[rows]) for key, values in table.items() if key != "id"}
        axes = [lists.pop("lon_deg"), lists.pop("lat_deg")]
        axes += [] if None in lists.get("height_m", [None]) else [lists["height_m"]]
        places = np.column_stack(axes).tolist()
        lines.append(feature("LineString" if len(places) > 1 else "MultiPoint", places, {**lists}))
        for k in np.flatnonzero(lists["manoeuvre"]):
            points.append(feature("Point", places[k], {key: row[k] for key, row in lists.items()}))
    path.write_text(json.dumps({"type": "FeatureCollection", "features": lines + points}) + "\n")


def writer(path: Path, fixes: Fixes) -> Callable[[Path, Fixes, dict[str, np.ndarray]], None]:
    """The function that writes the format that `path` names. A name with no ending is CSV."""
    writers = {".csv": _csv, "": _csv, ".gpx": _gpx, ".geojson": _geojson}
    write = writers.get(path.suffix.lower())
    if write is None:
        raise WavelockError(f"cannot write {path}: its name must end in .csv, .gpx or .geojson")
    if write is not _csv and fixes.lat_deg is None:
        raise WavelockError(f"cannot write {path}: the input has no latitude and longitude")
    return write
