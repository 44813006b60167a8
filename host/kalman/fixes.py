"""A file of fixes, in local metres."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyproj

from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.kalman.targets import rows_by_target
from wavelock.host.kalman import receivers
from wavelock.host.tables import DEGREES, METRES, TIME, Column, Table, read_table
from wavelock.host.tables.columns import spelling
from wavelock.host.tables.text import as_text, read_bytes


def _angle(key: str, names: str, which: int) -> Column:
    owners = "", "gps", "osd", "pos", "position", "location", "aircraft", "drone"
    pairs = dict.fromkeys(["position", "latlon", "latlng", "latlong", "coordinates"], which)
    pairs |= {"location": which, "geometry": which, "lonlat": 1 - which}
    return Column(key, [a + b for a in owners for b in names.split()], DEGREES, pairs=pairs)


_HEIGHTS = """
    ele elevation altitudeabovesealevel altitudemsl geoaltitude altitude alt osdaltitude gpsalt
    gpsaltitude baroaltitude height osdheight heightabovetakeoff
"""
COLUMNS = (
    TIME,
    Column("east_m", ("east", "easting", "x", "e"), METRES),
    Column("north_m", ("north", "northing", "y", "n"), METRES),
    _angle("lat_deg", "lat latitude", 0),
    _angle("lon_deg", "lon longitude long lng", 1),
    Column("height_m", _HEIGHTS.split(), METRES, optional=True),
    Column("fix", ("fixtype", "gpsfixtype", "status", "gpsstatus"), kind="text", optional=True),
)
ID_NAMES = "mmsi", "icao24", "icao", "hex", "trackid", "targetid", "vehicleid", "id", "callsign"
LOCAL, ON_EARTH = ("east_m", "north_m"), ("lat_deg", "lon_deg")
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
    height_m: np.ndarray | None = None  # NaN where a fix has none
    ids: np.ndarray | None = None  # each fix's target, as text, if the file has several
    gpx: tuple[str, np.ndarray] | None = field(default=None, repr=False)  # text; points' numbers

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

    def compass_rates(self, places: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """Rows of east and north rates in the projection, as true ones at those `places`."""
        (lat, lon), (next_lat, next_lon) = self.degrees(*places), self.degrees(*(places + rates))
        azimuth_deg, _, speed = _EARTH.inv(lon, lat, next_lon, next_lat)
        return speed * np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])


def _table(path: str | Path, id_column: str | None) -> tuple[Table, str | None]:
    """The file's columns, and its text if it is GPX."""
    data = read_bytes(path)
    raw = data.decode("latin-1")
    if receivers.is_nmea(raw) and not raw.lstrip("\xef\xbb\xbf \r\n").startswith(("<", "PK")):
        return receivers.read_nmea(str(path), raw), None  # perhaps among binary frames
    text = as_text(data, path)
    if text.lstrip().startswith("<"):
        return receivers.read_gpx(str(path), text), text
    if receivers.is_nmea(text) or Path(path).suffix.lower() == ".nmea":
        return receivers.read_nmea(str(path), text), None
    names = [id_column] if id_column else ID_NAMES
    # Each is read, as a file may have an `id` that numbers its rows beside one that does not.
    ids = [Column(f"id {name}", [name], kind="text", optional=True) for name in names]
    table = read_table(path, [*COLUMNS, *ids], receivers.ardupilot_as_csv(text) or text)
    for column in ids:
        values = table.columns.pop(column.key, np.array([]))
        count = len(set(values) - {""})
        row_numbers = not id_column and column.names == ["id"] and count > len(values) / 2
        if count and not row_numbers:
            table.columns.setdefault("id", values)
    return table, None


def _mend_units(table: Table) -> None:
    """Units that autopilots and flight trackers leave unsaid."""
    names = set(map(spelling, table.header))
    angles = np.nan_to_num([table[key] for key in ON_EARTH])
    if (angles == np.rint(angles)).all() and np.sum(np.abs(angles) > 1e5) > np.sum(angles != 0) / 2:
        table.columns |= {key: table[key] / 1e7 for key in ON_EARTH}  # MAVLink's, and PX4's
        if "alt" in names and "height_m" in table and names & {"eph", "relativealt"}:
            table.columns["height_m"] = table["height_m"] / 1000
    elif {"position", "callsign", "altitude"} <= names and "height_m" in table:
        table.columns["height_m"] = table["height_m"] * METRES["ft"]  # Flightradar24's


def _no_fix(table: Table) -> np.ndarray:
    lat, lon = (table[key] for key in ON_EARTH)
    bad, zero = (lat == 91) | (lon == 181), (lat == 0) & (lon == 0)
    if not np.any(~zero & (np.hypot(lat, lon) < 0.01)):  # unless the track really goes there
        bad |= zero
    names = set(map(spelling, table.header))
    if "fix" in table and names & {"eph", "gwk", "gpsgwk"}:  # autopilots: 2 is the first real fix
        bad |= np.isin(table["fix"], ["0", "1"])
    return bad


def _settle_ids(table: Table, id_column: str | None) -> None:
    """Leave `id` only if it is asked for or tells targets apart."""
    if id_column == "none" and "id" in table:
        del table.columns["id"]
    if id_column not in (None, "none") and "id" not in table:
        if not table.header:
            raise WavelockError(f"{table.source} is no table, so it has no column {id_column!r}")
        raise table.lacks(f"no column {id_column!r} with the targets' names")
    if "id" in table and not id_column and len(set(table["id"]) - {""}) < 2:
        del table.columns["id"]
    if "id" in table:
        table.complete("id")


def _put_in_order(table: Table, listed: bool) -> None:
    """Exports of `listed` targets come in any order, and some logs have their newest row first."""
    t_s = table["t_s"]
    targets = rows_by_target(table.columns.get("id"), len(t_s)).values()
    if any((np.diff(t_s[rows]) < 0).any() for rows in targets):
        if not listed and (len(t_s) < 3 or (np.diff(t_s) > 0).any()):
            table.times()
        warn(f"{table.source}: the rows are not in the order of their times, so they are sorted")
        table.keep(np.argsort(t_s, kind="stable"))


def read_fixes(path: str | Path, id_column: str | None = None) -> Fixes:
    """Read GPX, NMEA or CSV. Its content tells which it is.

    `id_column` names each row's target, in place of `ID_NAMES`. With `"none"` there is one target.
    """
    table, gpx_text = _table(path, id_column)
    pairs = [pair for pair in (LOCAL, ON_EARTH) if all(key in table for key in pair)]
    if "t_s" not in table:
        raise table.lacks("no column of times, such as t_s or time")
    if not pairs:
        raise table.lacks("neither latitude and longitude nor east and north")
    pairs = [pair for pair in pairs if not np.isnan(table[pair[0]]).all()]
    if not pairs:
        raise WavelockError(f"{path} has no row with a position")
    table.leave_out(np.isnan(np.sum([table[k] for pair in pairs for k in pair], 0)), "no position")
    lat_deg = lon_deg = None
    if {"timestampsample", "x", "y"} <= set(map(spelling, table.header)):  # PX4's x is north
        table.columns |= {"east_m": table["north_m"], "north_m": table["east_m"]}
    if ON_EARTH in pairs:
        if LOCAL in pairs and not (table["lat_deg"].any() or table["lon_deg"].any()):
            pairs.remove(ON_EARTH)
        else:
            _mend_units(table)
            table.leave_out(_no_fix(table), "no fix")
    table.complete("t_s")
    listed = "id" in table and bool(table.header)
    _settle_ids(table, id_column)
    _put_in_order(table, listed)
    if ON_EARTH in pairs:
        lat_deg, lon_deg = table["lat_deg"], table["lon_deg"]
        table.refuse(np.abs(lat_deg) > 90, "the latitude is beyond 90 degrees")
        table.refuse(np.abs(lon_deg) > 360, "the longitude is beyond 360 degrees")
    first, second = (table[key] for key in pairs[0])
    east_m, north_m = (first, second) if LOCAL in pairs else _metres(first, second)
    t_s, epoch_s, height_m = table["t_s"], table.epoch_s, table.columns.get("height_m")
    if table.dated:
        t_s, epoch_s = np.round(t_s - t_s.min(), 6), float(t_s.min())
    if height_m is not None and not np.isfinite(height_m).any():
        height_m = None
    ids, gpx = table.columns.get("id"), (gpx_text, table.rows) if gpx_text else None
    return Fixes(t_s, east_m, north_m, lat_deg, lon_deg, epoch_s, height_m, ids, gpx)
