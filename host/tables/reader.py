"""Turns a table's wanted columns into arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.tables import cells, clocks
from wavelock.host.tables.columns import Column, spelling
from wavelock.host.tables.layout import Rows, find_rows
from wavelock.host.tables.text import read_text
from wavelock.host.tables.totals import total_rows

_DATES = ("date", "dateutc", "utcdate", "datelocal", "gpsdate", "customdatelocal")
# Exports that leave something unsaid, known by a name in their header.
_DAY_FIRST = {"typeofmobile": True, "customdatelocal": False}  # Danish AIS; DJI flight records
_PX4 = {"timestampsample", "timeutcusec", "eph"}  # its `timestamp` counts microseconds


@dataclass
class Table:
    """The wanted columns that a file has, by key. An empty cell is NaN, or `""` for text."""

    source: str
    rows: np.ndarray  # each row's line in the file, from 1
    header: Sequence[str] = ()
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    dated: bool = False  # whether times were dates, which count seconds since 1970
    row_word: str = "row"
    epoch_s: float | None = None  # the date of time 0, if another column tells it

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def __getitem__(self, key: str) -> np.ndarray:
        if key not in self.columns:
            raise self.lacks(f"no column {key}")
        return self.columns[key]

    def lacks(self, what: str) -> WavelockError:
        names = ", ".join(repr(name[:30]) for name in self.header[:20] if name)
        return WavelockError(f"{self.source} has {what}; its header is {names}")

    def error(self, index: int, cause: str) -> WavelockError:
        return WavelockError(f"{self.source}, {self.row_word} {self.rows[index]}: {cause}")

    def refuse(self, bad: np.ndarray, cause: str) -> None:
        """Raise an error for the first row that is `bad`."""
        if bad.any():
            raise self.error(int(bad.argmax()), cause)

    def filled(self, key: str) -> np.ndarray:
        """A column that must have no empty cell."""
        values = self[key]
        self.refuse(values == "" if values.dtype == object else np.isnan(values), f"{key} is empty")
        return values

    def times(self, key: str = "t_s") -> np.ndarray:
        """A filled column that must not run backwards. Equal times are allowed."""
        values = self.filled(key)
        for index in np.flatnonzero(np.diff(values) < 0)[:1]:
            back, before = values[index] - values[index + 1], f"{self.row_word} {self.rows[index]}"
            raise self.error(index + 1, f"time runs backwards, by {back:.6g} s from {before}")
        return values

    def keep(self, wanted: np.ndarray) -> None:
        """Leave only the rows that `wanted` picks."""
        self.rows = self.rows[wanted]
        self.columns = {key: values[wanted] for key, values in self.columns.items()}

    def leave_out(self, bad: np.ndarray, what: str) -> None:
        """Drop the rows that are `bad`, with a warning. `what` completes "rows with"."""
        if bad.all():
            raise WavelockError(f"{self.source} has only {self.row_word}s with {what}")
        if bad.any():
            count = f"{bad.sum()} {self.row_word}{'s' if bad.sum() > 1 else ''}"
            first = f"{self.row_word} {self.rows[bad.argmax()]}"
            warn(f"{self.source}: left out {count} with {what}; the first is {first}")
            self.keep(~bad)

    def complete(self, *keys: str) -> None:
        """Drop the rows in which one of these columns is empty, with a warning."""
        for key in keys:
            values = self[key]
            self.leave_out(
                values == "" if values.dtype == object else np.isnan(values), f"no {key}"
            )


@dataclass(frozen=True)
class _Found:
    """A wanted column's cells. Numbers have lost their units to `factors`."""

    column: Column
    name: str
    texts: list[str]
    factors: np.ndarray | None = None  # None: these are no numbers
    has_unit: bool = False


def _places(table: Table, column: Column, names: list[str]) -> list[tuple[int, float]]:
    """Where a column is, and its factor. For times: every candidate, the best name first."""
    if column.kind != "time":
        places = column.find(names)
        if len(places) > 1 and not column.optional:
            raise table.lacks(f"{len(places)} columns that could be {column.key}")
        return places[:1]
    known = sorted((*column.spellings[s], n) for n, s in enumerate(names) if s in column.spellings)
    if known and (count := names.count(names[known[0][2]])) > 1:
        raise table.lacks(f"{count} columns that could be {column.key}")
    px4 = _PX4.intersection(names)
    return [(n, 1e-6 if px4 and names[n] == "timestamp" else factor) for _, factor, n in known]


def _find(table: Table, rows: list[list[str]], column: Column) -> Iterator[_Found]:
    names = [spelling(name) for name in table.header]
    sources = [(n, f, [row[n] for row in rows]) for n, f in _places(table, column, names)]
    for n, name in enumerate(names):
        if not sources and name in column.pairs:
            sources = [(n, 1.0, [cells.of_pair(row[n], column.pairs[name]) for row in rows])]
    for place, factor, texts in sources:
        name = table.header[place]
        if column.kind == "text":
            yield _Found(column, name, list(map(cells.label, texts)))
            continue
        texts = list(map(cells.decimal_degrees, texts)) if "deg" in column.units else texts
        texts = list(map(cells.tidy, texts))
        numbers, factors = cells.without_units(texts, column.units, factor)
        first = next(filter(None, numbers), "0")
        if column.kind == "time" and (cells.is_compact_date(first) or not cells.is_number(first)):
            yield _Found(column, name, texts)
        else:
            bare = names[place] in map(spelling, column.names) and "second" not in names[place]
            yield _Found(
                column, name, numbers, factors, not bare or factor != 1 or numbers != texts
            )


def _clock(table: Table, rows: list[list[str]], found: _Found, mark: str | None) -> clocks.Clock:
    if found.factors is not None:
        seconds = cells.numbers(found.texts, mark) * found.factors
        return clocks.counted(found.name, seconds, found.has_unit)
    names, texts = [spelling(name) for name in table.header], found.texts
    place = next((names.index(name) for name in _DATES if name in names), None)
    if place is not None and ":" in next(filter(None, texts))[:3]:
        texts = [text and f"{row[place]} {text}" for row, text in zip(rows, texts, strict=True)]
    if (of_day := cells.clock_times(texts)) is not None:
        return clocks.Clock(found.name, of_day)
    day_first = next((first for name, first in _DAY_FIRST.items() if name in names), None)
    return clocks.Clock(found.name, cells.dates(texts, day_first), dated=True, epoch=True)


def _times(
    table: Table, rows: list[list[str]], found: list[_Found], mark: str | None
) -> np.ndarray:
    """A column that cannot be read is passed over only if it holds no times from its first row."""
    read, errors = [], []
    for one in found:
        if len(found) > 1 and spelling(one.name) in _DATES and ":" not in "".join(one.texts[:9]):
            continue  # days alone
        try:
            read.append(_clock(table, rows, one, mark))
        except cells.CellError as error:
            errors.append(table.error(error.index, f"{one.name} {error}"))
            if not read and any(one.texts[: error.index]):
                raise errors[-1] from None
    if not any(clock.step_s for clock in read) and errors:
        raise errors[0]
    if not read:
        raise table.lacks("dates, but no column of times")
    clock, table.epoch_s = clocks.choose(table.source, read)
    table.dated = clock.dated
    return clock.seconds


def read_table(path: str | Path, columns: Sequence[Column], text: str | None = None) -> Table:
    """Read those of `columns` that a CSV file has. `text` is its text, if that is already read."""
    text = read_text(path) if text is None else text
    return _table(str(path), columns, *find_rows(str(path), text, columns))


def _table(
    source: str, columns: Sequence[Column], header: list[str], lines: Rows, separator: str
) -> Table:
    table, rows = Table(source, np.array(list(lines)), header), list(lines.values())
    found = [list(_find(table, rows, column)) for column in columns]
    numeric = (one for some in found for one in some if one.factors is not None)
    mark = cells.decimal_mark((one.texts for one in numeric if not one.column.optional), separator)
    for some in filter(None, found):
        one, key = some[0], some[0].column.key
        if one.column.kind == "time":
            table.columns[key] = _times(table, rows, some, mark)
        elif one.factors is None:
            table.columns[key] = np.array(one.texts, object)
        else:
            try:
                table.columns[key] = cells.numbers(one.texts, mark) * one.factors
            except cells.CellError as error:
                problem = table.error(error.index, f"{one.name} {error}")
                if not one.column.optional:
                    raise problem from None
                warn(f"{problem}, so this column is left out")
    return table


def read_sensor_table(path: str | Path, columns: Sequence[Column]) -> Table:
    """The same for rows that each belong to a sensor, which the first text column names.

    A row of totals is left out, even one that has a value in every cell.
    """
    header, lines, separator = find_rows(str(path), read_text(path), columns)
    table = _table(str(path), columns, header, lines, separator)
    names = next((v for v in table.columns.values() if v.dtype == object and any(v)), None)
    numbers = np.array([v for v in table.columns.values() if v.dtype != object])
    labelled, computed = total_rows(list(lines.values()), names, numbers.reshape(-1, len(lines)).T)
    if labelled.all():
        raise WavelockError(f"{path} has only totals under its header")
    table.keep(~labelled)
    table.leave_out(computed[~labelled], "the totals of the others")
    return table
