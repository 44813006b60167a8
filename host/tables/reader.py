"""Finds a table's separator, header and columns."""

import csv
import io
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.host.tables import cells
from wavelock.host.tables.columns import Column, spelling
from wavelock.host.tables.text import read_text

SEPARATORS = ",;\t| "
HEADER_LINES = 100  # the header is looked for in this many
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#+$)")  # but not a spreadsheet's #DIV/0! or ####


@dataclass
class Table:
    """The wanted columns that a file has, by key. An empty cell is NaN, or `""` for text."""

    source: str
    rows: np.ndarray  # each row's line in the file, from 1
    header: Sequence[str] = ()
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    dated: bool = False  # whether times count seconds since 1970
    row_word: str = "row"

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


def _find_header(lines: list[str], columns: Sequence[Column]) -> tuple[int, str] | None:
    """The line and the separator that give the most wanted columns."""
    best, most = None, (0, 0)
    for separator, (number, line) in itertools.product(SEPARATORS, enumerate(lines)):
        if separator == " " and best and best[1] != " " and most[0] > 1:
            break  # the words of a title are no header
        names = [spelling(cell) for cell in line.split(separator, 1000)]
        count = sum(bool(column.find(names)) for column in columns)
        merit = count, 0 if separator == " " else len(names)
        if count and merit > most:
            best, most = (number, separator), merit
    return best


def _body(
    source: str, text: io.StringIO, separator: str, skipped: int
) -> tuple[list[str], dict[int, list[str]]]:
    """The header, and the rows under it by line."""
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    header: list[str] = []
    rows, line = {}, skipped + 1
    try:
        for row in reader:
            row = [cell.strip() for cell in row]
            header = header or row
            if any(row) and row != header and not _COMMENT.match(row[0]):
                if any(row[len(header) :]):
                    raise csv.Error(
                        f"{len(row)} cells under {len(header)} names; a value that holds"
                        f" {separator!r} needs quotes"
                    )
                if any(cell.count("\n") > 1 and separator in cell for cell in row):
                    raise csv.Error("a quote opens here and takes in the rows below")
                rows[line] = row + [""] * (len(header) - len(row))
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise WavelockError(f"{source}, row {line}: {error}") from None
    if not rows:
        raise WavelockError(f"{source} has no rows under its header")
    return header, rows


def _counts(texts: list[str]) -> bool:
    """Whether a column of times holds plain numbers."""
    return cells.is_number(next((text for text in texts if text), "0"))


def _times(table: Table, texts: list[str], days: list[str] | None) -> np.ndarray:
    if days and ":" in next(filter(None, texts))[:3]:
        texts = [f"{day} {text}" if text else "" for day, text in zip(days, texts, strict=True)]
    values = cells.clock_times(texts)
    table.dated = values is None
    return cells.dates(texts) if values is None else values


def _convert(
    table: Table, rows: list[list[str]], columns: Sequence[Column], separator: str
) -> None:
    names = [spelling(name) for name in table.header]
    found = []
    for column in columns:
        matches = column.find(names)
        if len(matches) > 1:
            raise table.lacks(f"{len(matches)} columns that could be {column.key}")
        for place, factor in matches:
            texts = [
                row[place] if column.kind == "text" else cells.tidy(row[place]) for row in rows
            ]
            numeric = column.kind == "number" or (column.kind == "time" and _counts(texts))
            found.append((column, place, factor, texts, numeric))
    mark = cells.decimal_mark((texts for *_, texts, numeric in found if numeric), separator)
    days = [row[names.index("date")] for row in rows] if "date" in names else None
    for column, place, factor, texts, numeric in found:
        try:
            if numeric:
                table.columns[column.key] = cells.numbers(texts, mark) * factor
            elif column.kind == "time":
                table.columns[column.key] = _times(table, texts, days)
            else:
                table.columns[column.key] = np.array(texts, object)
        except cells.CellError as error:
            raise table.error(error.index, f"{table.header[place]} {error}") from None


def read_table(path: str | Path, columns: Sequence[Column], text: str | None = None) -> Table:
    """Read those of `columns` that a CSV file has. `text` is its text, if that is already read."""
    stream = io.StringIO(read_text(path) if text is None else text)
    place = _find_header(list(itertools.islice(stream, HEADER_LINES)), columns)
    if place is None:
        keys = ", ".join(column.key for column in columns)
        raise WavelockError(f"{path} has no header row that names a column such as {keys}")
    skipped, separator = place
    stream.seek(0)
    for _ in range(skipped):
        stream.readline()
    header, rows = _body(str(path), stream, separator, skipped)
    table = Table(str(path), np.array(list(rows)), header)
    _convert(table, list(rows.values()), columns, separator)
    return table
