"""GPX, NMEA and ArduPilot's text logs, as tables of time, latitude, longitude and height."""

import itertools
import math
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime

import gpxpy
import gpxpy.gpx
import numpy as np
import pynmea2

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.tables import Table
from wavelock.host.tables.cells import DAY_S, past_midnight

CREATOR = "Wavelock"
LONGEST_STEP_BACK_S = 60

_SENTENCE = re.compile(r"\$[A-Z]{2}(?:RMC|GGA|GLL|GNS),[^*$\0-\x1f\x7f-\xff]*(?:\*[0-9A-Fa-f]{2})?")
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_ARDUPILOT = re.compile(r"^FMT, ?\d+, ?\d+, ?GPS, ?\w+, ?(.*)", re.MULTILINE)

Row = tuple[int, float, float, float, float]  # number, time, latitude, longitude, height


def _table(source: str, rows: list[Row], row_word: str, dated: bool) -> Table:
    numbers, *columns = np.array(rows, float).T
    named = dict(zip(("t_s", "lat_deg", "lon_deg", "height_m"), columns, strict=True))
    return Table(source, numbers.astype(int), columns=named, dated=dated, row_word=row_word)


def ardupilot_as_csv(text: str) -> str | None:
    """The GPS messages of a DataFlash log in text form, each on the line that it had."""
    if not text.startswith("FMT,") or not (names := _ARDUPILOT.search(text)):
        return None
    lines = (line[4:] if line.startswith("GPS,") else "" for line in text.split("\n")[1:])
    return "\n".join([names[1], *lines])


def _seconds(moment: datetime) -> float:
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def parse_gpx(source: str, text: str) -> gpxpy.gpx.GPX:
    if "<!ENTITY" in text:
        raise WavelockError(f"{source} declares XML entities, which GPX does not use")
    try:
        return gpxpy.parse(_DECLARATION.sub("", text).strip())
    except (gpxpy.gpx.GPXException, ValueError) as error:
        raise WavelockError(f"{source} is not valid GPX: {str(error)[:200]}") from None


def gpx_parts(gpx: gpxpy.gpx.GPX) -> list[tuple[int, list]]:
    """Each segment's track and points; failing those, the routes or the waypoints."""
    parts: list[tuple[int, list]] = [
        (n, part.points) for n, track in enumerate(gpx.tracks) for part in track.segments
    ]
    routes = [(0, route.points) for route in gpx.routes if route.points]
    return [part for part in parts if part[1]] or routes or [(0, gpx.waypoints)]


def read_gpx(source: str, text: str) -> Table:
    """The parts of one journey, the earliest first. Tracks that overlap in time are targets."""
    gpx, parts, count = parse_gpx(source, text), [], 0
    for track, points in gpx_parts(gpx):
        timed = [
            (n, _seconds(p.time), p.latitude, p.longitude, p.elevation)
            for n, p in enumerate(points, count + 1)
            if p.time
        ]
        parts += [(track, timed)] if timed else []
        count += len(points)
    parts.sort(key=lambda part: part[1][0][1])
    rows = [row for _, timed in parts for row in timed]
    if not rows:
        raise WavelockError(f"{source} has no {'points with a time' if count else 'GPX points'}")
    if len(rows) < count:
        warn(f"{source}: left out {count - len(rows)} points whose time is missing or unreadable")
    table = _table(source, rows, "point", True)
    overlap = any(
        a != b and late[0][1] < early[-1][1] for (a, early), (b, late) in itertools.pairwise(parts)
    )
    if overlap or (gpx.creator == CREATOR and gpx.keywords == "targets"):
        names = [track.name or "" for track in gpx.tracks]
        if not all(names) or len(set(names)) < len(names):
            names = [str(n + 1) for n in range(len(names))]
        table.columns["id"] = np.array([names[n] for n, timed in parts for _ in timed], object)
    return table


@dataclass
class _Epoch:
    """What the sentences say of one time."""

    line: int
    seconds: float | None
    place: tuple[float, float] | None = None
    height_m: float = math.nan
    day: date | None = None
    void: bool = False  # a sentence says that there is no fix
    measured: bool = False  # a sentence has a fix that is more than dead reckoning

    def add(self, other: "_Epoch") -> None:
        self.place, self.day = self.place or other.place, self.day or other.day
        self.height_m = other.height_m if math.isnan(self.height_m) else self.height_m
        self.void, self.measured = self.void or other.void, self.measured or other.measured


def _epoch(line: int, sentence: str) -> _Epoch:
    message = pynmea2.parse(sentence)
    epoch, clock = _Epoch(line, None), message.timestamp
    if clock:
        whole = 3600 * clock.hour + 60 * clock.minute + clock.second
        epoch.seconds = whole + round(clock.microsecond / 1e6, 4)
    modes, quality = getattr(message, "mode_indicator", "A") or "A", getattr(message, "gps_qual", 1)
    if (
        getattr(message, "status", "A") == "V"
        or quality == 0
        or set(modes) == {"N"}
        or not message.lat
    ):
        epoch.void = True
        return epoch
    if not clock or message.lat_dir not in ("N", "S") or message.lon_dir not in ("E", "W"):
        raise ValueError("the sentence is cut short")
    epoch.place, epoch.measured = (message.latitude, message.longitude), quality != 6
    if isinstance(day := getattr(message, "datestamp", None), date):
        epoch.day = day
    if (height := getattr(message, "altitude", None)) not in (None, ""):
        epoch.height_m = float(str(height))
    return epoch


def is_nmea(text: str) -> bool:
    return bool(_SENTENCE.search(text[:1_000_000]))


def _epochs(source: str, text: str) -> list[_Epoch]:
    epochs: list[_Epoch] = []
    damaged = []
    for number, line in enumerate(text.split("\n"), 1):
        for sentence in _SENTENCE.findall(line):
            try:
                new = _epoch(number, sentence.strip())
            except (ValueError, AttributeError, TypeError):
                damaged.append(number)
                continue
            if epochs and new.seconds in (None, epochs[-1].seconds):
                epochs[-1].add(new)
            elif epochs[1:] and (new.seconds, new.place) == (epochs[-2].seconds, epochs[-2].place):
                epochs[-2].add(new)  # a sentence that came late
            else:
                epochs.append(new)
    if damaged:
        warn(f"{source}: left out {len(damaged)} damaged sentences, the first in line {damaged[0]}")
    return epochs


def _mend_clock(table: Table) -> None:
    """Where the clock steps back, as on learning the leap seconds, the earlier times were ahead."""
    steps = np.diff(table["t_s"])
    if not (steps < 0).any() or not (steps > 0).any():
        return
    usual_s, stray = np.median(steps[steps > 0]), np.zeros(len(table.rows), bool)
    for k in np.flatnonzero(steps < 0):
        if k and 0 < steps[k - 1] + steps[k] <= 2.5 * usual_s:
            stray[k] = True
        elif k + 1 < len(steps) and 0 < steps[k] + steps[k + 1] <= 2.5 * usual_s:
            stray[k + 1] = True
    table.leave_out(stray, "a time out of order")
    steps = np.diff(table["t_s"])
    back = np.flatnonzero((steps < 0) & (steps >= -LONGEST_STEP_BACK_S))
    if back.size:
        shifts = np.zeros(len(table.rows))
        shifts[back] = usual_s - steps[back]
        table.columns["t_s"] = table["t_s"] - np.cumsum(shifts[::-1])[::-1]
        warn(
            f"{table.source}: the clock steps back by {shifts.sum():g} s, first in line"
            f" {table.rows[back[0] + 1]}; the times before a step are moved back with it"
        )


def read_nmea(source: str, text: str) -> Table:
    """A fix for each time that an RMC, GGA, GLL or GNS sentence gives. RMC gives the date."""
    rows: list[Row] = []
    days, unfixed = {}, []
    for epoch in _epochs(source, text):
        if not epoch.place or epoch.seconds is None or (epoch.void and not epoch.measured):
            unfixed.append(epoch.line)
            continue
        if epoch.day:
            days[len(rows)] = (epoch.day - date(1970, 1, 1)).days
        rows.append((epoch.line, epoch.seconds, *epoch.place, epoch.height_m))
    if not rows:
        raise WavelockError(f"{source} has no NMEA sentence with a valid fix")
    if unfixed:
        warn(f"{source}: left out {len(unfixed)} times with no fix, the first in line {unfixed[0]}")
    table = _table(source, rows, "line", bool(days))
    seconds = past_midnight(table["t_s"])
    seconds -= DAY_S * np.cumsum(np.diff(seconds, prepend=seconds[0]) > DAY_S - LONGEST_STEP_BACK_S)
    if days:  # each fix takes its day from the last dated one before it
        dated = np.array(list(days))
        shifts = np.array(list(days.values())) * DAY_S + table["t_s"][dated] - seconds[dated]
        seconds += shifts[np.maximum(np.searchsorted(dated, np.arange(len(rows)), "right") - 1, 0)]
    table.columns["t_s"] = seconds
    _mend_clock(table)
    return table
