"""GPX and NMEA files, as tables of time, latitude and longitude."""

import re
from datetime import UTC, date, datetime

import gpxpy
import gpxpy.gpx
import numpy as np
import pynmea2

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.tables import Table
from wavelock.host.tables.cells import DAY_S, past_midnight

_SENTENCE = re.compile(r"\$[A-Z]{2}(?:RMC|GGA|GLL|GNS),[^*$]*(?:\*[0-9A-Fa-f]{2})?")
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")

Row = tuple[int, float, float, float]  # number, time, latitude, longitude


def _table(source: str, rows: list[Row], row_word: str, dated: bool) -> Table:
    numbers, *columns = np.array(rows).T
    named = dict(zip(("t_s", "lat_deg", "lon_deg"), columns, strict=True))
    return Table(source, numbers.astype(int), columns=named, dated=dated, row_word=row_word)


def _seconds(moment: datetime) -> float:
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def read_gpx(source: str, text: str) -> Table:
    """All track segments, the earliest first; failing those, the routes or the waypoints."""
    if "<!ENTITY" in text:
        raise WavelockError(f"{source} declares XML entities, which GPX does not use")
    try:
        gpx = gpxpy.parse(_DECLARATION.sub("", text).strip())
    except (gpxpy.gpx.GPXException, ValueError) as error:
        raise WavelockError(f"{source} is not valid GPX: {str(error)[:200]}") from None
    parts: list = [part.points for track in gpx.tracks for part in track.segments if part.points]
    parts = parts or [route.points for route in gpx.routes if route.points] or [gpx.waypoints]
    timed, count = [], 0
    for points in parts:
        numbered = enumerate(points, count + 1)
        timed.append(
            [(n, _seconds(p.time), p.latitude, p.longitude) for n, p in numbered if p.time]
        )
        count += len(points)
    rows = [
        row for part in sorted(filter(None, timed), key=lambda part: part[0][1]) for row in part
    ]
    if not rows:
        raise WavelockError(f"{source} has no {'points with a time' if count else 'GPX points'}")
    if len(rows) < count:
        warn(f"{source}: left out {count - len(rows)} points whose time is missing or unreadable")
    return _table(source, rows, "point", True)


def _nmea_fix(sentence: str) -> tuple[float, float, float, date | None] | None:
    """Seconds of the day, latitude, longitude and date. None if the receiver had no fix."""
    message = pynmea2.parse(sentence)
    void = getattr(message, "status", "A") == "V" or getattr(message, "gps_qual", 1) == 0
    if void or not message.lat or set(getattr(message, "mode_indicator", "A") or "A") == {"N"}:
        return None
    if message.lat_dir not in ("N", "S") or message.lon_dir not in ("E", "W"):
        raise ValueError("the sentence is cut short")
    clock, day = message.timestamp, getattr(message, "datestamp", None)
    seconds = (
        3600 * clock.hour + 60 * clock.minute + clock.second + round(clock.microsecond / 1e6, 4)
    )
    return seconds, message.latitude, message.longitude, day if isinstance(day, date) else None


def is_nmea(text: str) -> bool:
    return bool(_SENTENCE.search(text[:100_000]))


def read_nmea(source: str, text: str) -> Table:
    """A fix for each time that an RMC, GGA, GLL or GNS sentence gives. RMC gives the date."""
    rows: list[Row] = []
    days, damaged = {}, []
    for number, line in enumerate(text.split("\n"), 1):
        for sentence in _SENTENCE.findall(line):
            try:
                fix = _nmea_fix(sentence.strip())
            except (ValueError, AttributeError, TypeError):
                damaged.append(number)
                continue
            if fix is None:
                continue
            if not rows or rows[-1][1] != fix[0]:
                rows.append((number, *fix[:3]))
            if fix[3]:
                days[len(rows) - 1] = (fix[3] - date(1970, 1, 1)).days
    if not rows:
        raise WavelockError(f"{source} has no NMEA sentence with a valid fix")
    if damaged:
        warn(f"{source}: left out {len(damaged)} damaged sentences, the first in line {damaged[0]}")
    table = _table(source, rows, "line", bool(days))
    seconds = past_midnight(table["t_s"])
    if days:  # each fix takes its day from the last dated one before it
        dated = np.array(list(days))
        shifts = np.array(list(days.values())) * DAY_S + table["t_s"][dated] - seconds[dated]
        seconds += shifts[np.maximum(np.searchsorted(dated, np.arange(len(rows)), "right") - 1, 0)]
    table.columns["t_s"] = seconds
    return table
