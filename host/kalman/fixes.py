"""A file of fixes, in local metres."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.kalman.receivers import is_nmea, read_gpx, read_nmea
from wavelock.host.tables import DEGREES, METRES, TIME, Column, Table, read_table, read_text

COLUMNS = (
    TIME,
    Column("east_m", ("east", "easting", "x", "e"), METRES),
    Column("north_m", ("north", "northing", "y", "n"), METRES),
    Column("lat_deg", ("lat", "latitude", "gpslat", "gpslatitude"), DEGREES),
    Column("lon_deg", ("lon", "longitude", "long", "lng", "gpslon", "gpslongitude"), DEGREES),
)
_EARTH = pyproj.Geod(ellps="WGS84")


def _metres(lat_deg: np.ndarray, lon_deg: np.ndarray) -> np.ndarray:
    """East and north, at the true distance and direction from the first point."""
    ones = np.ones(len(lat_deg))
    azimuth_deg, _, range_m = _EARTH.inv(lon_deg[0] * ones, lat_deg[0] * ones, lon_deg, lat_deg)
    return range_m * np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])


@dataclass(frozen=True)
class Fixes:
    t_s: np.ndarray
    east_m: np.ndarray
    north_m: np.ndarray
    lat_deg: np.ndarray | None = None
    lon_deg: np.ndarray | None = None
    epoch_s: float | None = None  # if the file had dates: t_s = 0, in seconds since 1970

    def degrees(self, east_m: np.ndarray, north_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Latitude and longitude of an estimate for each fix."""
        if self.lat_deg is None or self.lon_deg is None:
            raise WavelockError("the input has no latitude and longitude")
        # A file's own east and north may have another origin, so only the corrections are used.
        east, north = _metres(self.lat_deg, self.lon_deg)
        east, north = east + east_m - self.east_m, north + north_m - self.north_m
        ones, azimuth_deg = np.ones(len(east)), np.degrees(np.arctan2(east, north))
        lon, lat, _ = _EARTH.fwd(
            self.lon_deg[0] * ones, self.lat_deg[0] * ones, azimuth_deg, np.hypot(east, north)
        )
        return lat, lon


def _table(path: str | Path) -> Table:
    text = read_text(path)
    if text.lstrip().startswith("<"):
        return read_gpx(str(path), text)
    if is_nmea(text) or Path(path).suffix.lower() == ".nmea":
        return read_nmea(str(path), text)
    return read_table(path, COLUMNS, text)


def read_fixes(path: str | Path) -> Fixes:
    """Read GPX, NMEA or CSV. Its content tells which it is."""
    table = _table(path)
    local, on_earth = ("east_m", "north_m"), ("lat_deg", "lon_deg")
    pairs = [pair for pair in (local, on_earth) if all(key in table for key in pair)]
    if "t_s" not in table:
        raise table.lacks("no column of times, such as t_s or time")
    if not pairs:
        raise table.lacks("neither latitude and longitude nor east and north")
    empty = np.all([np.isnan(table[key]) for pair in pairs for key in pair], axis=0)
    if empty.all():
        raise WavelockError(f"{path} has no row with a position")
    if empty.any():
        first = f"{table.row_word} {table.rows[empty.argmax()]}"
        warn(f"{path}: left out {empty.sum()} rows with no position; the first is {first}")
        table.keep(~empty)
    pairs = [pair for pair in pairs if not np.isnan(table[pair[0]]).all()] or pairs
    t_s, lat_deg, lon_deg = table.times(), None, None
    if on_earth in pairs:
        lat_deg, lon_deg = map(table.filled, on_earth)
        table.refuse(np.abs(lat_deg) > 90, "the latitude is beyond 90 degrees")
        table.refuse(np.abs(lon_deg) > 360, "the longitude is beyond 360 degrees")
    east_m, north_m = (
        map(table.filled, local) if local in pairs else _metres(*map(table.filled, on_earth))
    )
    if table.dated:
        return Fixes(np.round(t_s - t_s[0], 6), east_m, north_m, lat_deg, lon_deg, float(t_s[0]))
    return Fixes(t_s, east_m, north_m, lat_deg, lon_deg)
