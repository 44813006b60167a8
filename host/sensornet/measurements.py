"""A user's tables of nodes and readings, and the track that is written back."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.host.common.writing import write_csv
from wavelock.host.sensornet.api import MAX_CELLS, MAX_DELAY_S, MAX_LEVEL_DB
from wavelock.host.tables import METRES, SECONDS, Column, Table
from wavelock.host.tables.columns import CHANNEL
from wavelock.host.tables.reader import read_sensor_table

LONGEST_GAP = 100  # steps that the tracker coasts through

_DECIBELS = {"": 1.0, "db": 1.0, "dba": 1.0, "dbspl": 1.0, "dbfs": 1.0, "dbm": 1.0}
_NODE = Column("node", ("node", "nodeid", "sensor", "id", "name"), kind="text")
_NODES = (
    _NODE,
    CHANNEL,
    Column("x_m", ("x", "east", "easting"), METRES, pairs={"position": 0, "xy": 0}),
    Column("y_m", ("y", "north", "northing"), METRES, pairs={"position": 1, "xy": 1}),
    Column("gain_db", ("gain",), _DECIBELS),
)
_READINGS = (
    Column("step", ("step", "round", "sample")),
    _NODE,
    CHANNEL,
    Column("level_db", ("level", "spl", "rssi"), _DECIBELS),
    Column("delay_s", ("delay",), SECONDS),
)


def _key(name: str) -> str:
    """Letter case does not count, nor what a spreadsheet does to a number: 07, 7 and 7.0."""
    whole = re.fullmatch(r"'?\+?0*(\d+?)(?:[.,]0*)?", name.strip())
    return whole[1] if whole else name.strip().casefold()


@dataclass(frozen=True)
class Nodes:
    source: str
    names: list[str]
    numbers: dict[str, int]  # by the key of each name, in the order of the file
    places_m: np.ndarray
    gains_db: np.ndarray
    channels: tuple[str, ...] = ()  # the key of each node's channel, if the file gives them

    def on_channel(self, channel: str) -> int:
        if not self.channels:
            return self.number(channel)
        if (count := self.channels.count(_key(channel))) != 1:
            raise WavelockError(f"{self.source} has {count} nodes on channel {channel!r:.40}")
        return self.channels.index(_key(channel))

    def number(self, name: str) -> int:
        if _key(name) not in self.numbers:
            raise WavelockError(f"there is no node {name!r:.40} in {self.source}")
        return self.numbers[_key(name)]


@dataclass(frozen=True)
class Readings:
    """A row for each step that the file has, and a column for each node. NaN: no reading."""

    steps: np.ndarray
    levels_db: np.ndarray  # less the microphones' gains
    delays_s: np.ndarray

    def evenly_spaced(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Levels and delays with empty rows in the gaps, and where each of `steps` is in them."""
        gaps = np.diff(self.steps)
        gaps = np.minimum(gaps // max(np.gcd.reduce(gaps), 1), LONGEST_GAP)
        rows = np.concatenate([[0], np.cumsum(gaps)])
        levels, delays = _empty(rows[-1] + 1, self.levels_db.shape[1])
        levels[rows], delays[rows] = self.levels_db, self.delays_s
        return levels, delays, rows


def _empty(steps: int, nodes: int) -> np.ndarray:
    if steps * nodes > MAX_CELLS:
        raise WavelockError(f"steps x nodes is {steps * nodes:,}, and the limit is {MAX_CELLS:,}")
    return np.full((2, steps, nodes), np.nan)


def _naming_column(table: Table) -> str:
    return "channel" if "channel" in table and "node" not in table else "node"


def read_nodes(path: str | Path) -> Nodes:
    table, numbers = read_sensor_table(path, _NODES), dict[str, int]()
    names = table.filled(_naming_column(table))
    for number, name in enumerate(names):
        if numbers.setdefault(_key(name), number) != number:
            raise table.error(number, f"node {name!r:.40} is listed twice")
    gains = np.nan_to_num(table["gain_db"]) if "gain_db" in table else np.zeros(len(numbers))
    table.refuse(np.abs(gains) > 100, "gain_db must be within 100 dB of zero")
    places = np.column_stack([table.filled("x_m"), table.filled("y_m")])
    channels = tuple(map(_key, table.columns.get("channel", ())))
    return Nodes(str(path), list(names), numbers, places, gains, channels)


def read_readings(path: str | Path, nodes: Nodes) -> Readings:
    """Rows may come in any order. An empty level or delay is one that was not measured."""
    table = read_sensor_table(path, _READINGS)
    naming = _naming_column(table)
    table.complete("step", naming)
    steps, names, levels = table["step"], table[naming], table["level_db"]
    delays = table["delay_s"] if "delay_s" in table else np.full(len(steps), np.nan)
    table.refuse((steps != np.rint(steps)) | (np.abs(steps) > 1e15), "step must be a whole number")
    table.refuse(np.abs(levels) > MAX_LEVEL_DB, f"level_db must be within {MAX_LEVEL_DB} of zero")
    table.refuse(np.abs(delays) > MAX_DELAY_S, f"delay_s must be within {MAX_DELAY_S} s of zero")
    numbers = {}
    for index, name in enumerate(names):
        if name not in numbers:
            try:
                numbers[name] = nodes.number(name) if naming == "node" else nodes.on_channel(name)
            except WavelockError as error:
                raise table.error(index, str(error)) from None
    columns = np.array([numbers[name] for name in names])
    distinct, rows = np.unique(steps.astype(np.int64), return_inverse=True)
    grids = _empty(len(distinct), len(nodes.numbers))
    for grid, values in zip(grids, (levels, delays), strict=True):
        given = ~np.isnan(values)
        grid[rows[given], columns[given]] = values[given]
        clash = given & (grid[rows, columns] != values)
        table.refuse(clash, "another row has a different reading for this step and node")
    return Readings(distinct, grids[0] - nodes.gains_db, grids[1])


def write_track(path: Path, rows: Iterable[tuple[int, float, float]]) -> None:
    write_csv(path, ("step", "x_m", "y_m"), ((n, f"{x:.6f}", f"{y:.6f}") for n, x, y in rows))
