"""The columns that a command wants, and how they are found in a header."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6}
SECONDS |= {"min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0, "utc": 1.0}
METRES = {"": 1.0, "m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1e3, "ft": 0.3048, "yd": 0.9144}
METRES |= {"nm": 1852.0, "nmi": 1852.0}
DEGREES = {"": 1.0, "deg": 1.0, "degrees": 1.0, "dd": 1.0, "rad": 180 / math.pi}


def spelling(name: str) -> str:
    """What counts in a column's name: `Own East (NM)` and `own_east_nm` are the same."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name.replace("º", "")).casefold())


@dataclass(frozen=True)
class Column:
    """A column that is called one of `names`, followed by one of `units`.

    `units` gives the factor to the unit of `key`; `""` allows a name without a unit. If a table
    has several of the names, the earliest in `names` wins.
    """

    key: str
    names: Sequence[str]
    units: Mapping[str, float] = field(default_factory=lambda: {"": 1.0})
    kind: Literal["number", "time", "text"] = "number"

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


_TIME_NAMES = "t time timestamp datetime utc utctime gpstime basedatetime elapsed elapsedtime"
TIME = Column(
    "t_s", (*_TIME_NAMES.split(), "seconds", "epoch", "unixtime", "date"), SECONDS, "time"
)
