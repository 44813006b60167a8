"""A track as CSV, GPX or GeoJSON."""

import json
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

import gpxpy.gpx
import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.host.common.writing import ColumnWriter
from wavelock.host.kalman.api import Track
from wavelock.host.kalman.fixes import Fixes

DECIMALS = {"t_s": 6, "east_m": 4, "north_m": 4, "east_m_s": 4, "north_m_s": 4}
DECIMALS |= {"manoeuvre": 0, "skipped": 0, "lat_deg": 9, "lon_deg": 9}


def columns(fixes: Fixes, track: Track) -> dict[str, np.ndarray]:
    """What is written of each fix, rounded."""
    values = dict(vars(track))
    if fixes.lat_deg is not None:
        values["lat_deg"], values["lon_deg"] = fixes.degrees(track.east_m, track.north_m)
    return {
        key: np.round(values[key], places) + 0.0 if places else values[key].astype(int)
        for key, places in DECIMALS.items()
        if key in values
    }


def _csv(path: Path, fixes: Fixes, table: dict[str, np.ndarray]) -> None:
    with path.open("w") as file:
        ColumnWriter(file, {key: f"%.{DECIMALS[key]}f" for key in table}).add(table)


def _gpx(path: Path, fixes: Fixes, table: dict[str, np.ndarray]) -> None:
    """Without dates in the input, `t_s` counts from 1970."""
    segment, start = gpxpy.gpx.GPXTrackSegment(), datetime.fromtimestamp(fixes.epoch_s or 0, UTC)
    keys = "t_s", "lat_deg", "lon_deg", "manoeuvre", "skipped"
    for t_s, lat, lon, manoeuvre, skipped in zip(
        *(table[key].tolist() for key in keys), strict=True
    ):
        try:
            point = gpxpy.gpx.GPXTrackPoint(lat, lon, time=start + timedelta(seconds=t_s))
        except OverflowError:
            raise WavelockError(f"GPX has no date for a time of {t_s:g} s") from None
        point.type = "manoeuvre" if manoeuvre else "skipped" if skipped else None
        segment.points.append(point)
    gpx = gpxpy.gpx.GPX()
    gpx.creator, gpx.tracks = "Wavelock", [gpxpy.gpx.GPXTrack()]
    gpx.tracks[0].segments.append(segment)
    path.write_text(gpx.to_xml(), encoding="utf-8")


def _geojson(path: Path, fixes: Fixes, table: dict[str, np.ndarray]) -> None:
    """The track as a line with a list for each column, then a point for each manoeuvre."""

    def feature(kind: str, coordinates: list, properties: dict[str, object]) -> dict[str, object]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    places = np.column_stack([table["lon_deg"], table["lat_deg"]]).tolist()
    lists = {key: values.tolist() for key, values in table.items() if not key.endswith("_deg")}
    features = [feature("LineString" if len(places) > 1 else "MultiPoint", places, {**lists})]
    for k in np.flatnonzero(table["manoeuvre"]):
        features.append(feature("Point", places[k], {key: row[k] for key, row in lists.items()}))
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}) + "\n")


def writer(path: Path, fixes: Fixes) -> Callable[[Path, Fixes, dict[str, np.ndarray]], None]:
    """The function that writes the format that `path` names. A name with no ending is CSV."""
    writers = {".csv": _csv, "": _csv, ".gpx": _gpx, ".geojson": _geojson}
    write = writers.get(path.suffix.lower())
    if write is None:
        raise WavelockError(f"cannot write {path}: its name must end in .csv, .gpx or .geojson")
    if write is not _csv and fixes.lat_deg is None:
        raise WavelockError(f"cannot write {path}: the input has no latitude and longitude")
    return write
