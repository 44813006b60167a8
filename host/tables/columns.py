"""The columns that a command wants, and how they are found in a header."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal


def _units(spellings: Mapping[str, float]) -> dict[str, float]:
    return {"": 1.0} | {unit: size for names, size in spellings.items() for unit in names.split()}


SECONDS = _units(
    {
        "s sec secs second seconds utc gmt local": 1.0,
        "ms msec millis millisecond milliseconds": 1e-3,
        "us \u03bcs usec micros microsecond microseconds": 1e-6,
        "ns nsec nanos nanosecond nanoseconds": 1e-9,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours": 3600.0,
    }
)
METRES = _units(
    {
        "m metre metres meter meters": 1.0,
        "mm millimetres millimeters": 1e-3,
        "cm centimetres centimeters": 1e-2,
        "km kilometre kilometres kilometer kilometers": 1e3,
        "ft foot feet": 0.3048,
        "yd yds yard yards": 0.9144,
        "nm nmi nauticalmile nauticalmiles": 1852.0,
    }
)
DEGREES = _units(
    {"deg degree degrees dd wgs84": 1.0, "dege7 e7": 1e-7, "rad radian radians": 180 / math.pi}
)


def spelling(name: str) -> str:
    """What counts in a column's name: `Own East (NM)` and `own_east_nm` are the same."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name.replace("º", "")).casefold())


@dataclass(frozen=True)
class Column:
    """A column that is called one of `names`, followed by one of `units`.

    `units` gives the factor to the unit of `key`; `""` allows a name without a unit. If a table
    has several of the names, the earliest in `names` wins. Failing those, `pairs` has the names of
    columns with two values in a cell, and which of the two is this one. An `optional` column
    that cannot be read counts as absent.
    """

    key: str
    names: Sequence[str]
    units: Mapping[str, float] = field(default_factory=lambda: {"": 1.0})
    kind: Literal["number", "time", "text"] = "number"
    pairs: Mapping[str, int] = field(default_factory=dict)
    optional: bool = False

    @cached_property
    def spellings(self) -> dict[str, tuple[int, float]]:
        """Each accepted spelling's rank and factor."""
        return {
            spelling(name + unit): (rank, factor)
            for rank, name in reversed(list(enumerate(self.names)))
            for unit, factor in self.units.items()
        }

    def find(self, header: Sequence[str]) -> list[tuple[int, float]]:
        """The index and factor of the best matches among the `spelling`s in `header`."""
        found = {n: self.spellings[name] for n, name in enumerate(header) if name in self.spellings}
        best = min((rank for rank, _ in found.values()), default=0)
        return [(n, factor) for n, (rank, factor) in found.items() if rank == best]

    def named_in(self, header: Sequence[str]) -> bool:
        return any(name in self.spellings or name in self.pairs for name in header)


_TIME_NAMES = """
    lastposupdate t time timestamp datetime utc utctime timeutc gpstime basedatetime elapsed
    elapsedtime timeelapsed secondselapsed seconds epoch epochtime unixtime unixtimestamp timeunix
    timeboot timesinceboot flytime flighttime osdflytime customupdatetime customdatetime updatetime
    gpsdatetime gpstimestamp postimestamp postime localtime millis date
"""
TIME = Column("t_s", _TIME_NAMES.split(), SECONDS, "time")

_CHANNEL_NAMES = "channel ch chan channelnumber channelno channelnr channelindex channelid kanal"
CHANNEL = Column("channel", _CHANNEL_NAMES.split(), kind="text", optional=True)
