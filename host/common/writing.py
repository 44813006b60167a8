"""Tables as CSV files."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any


def _cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe; numbers stay numbers."""
    if isinstance(value, bool):
        return int(value)
    if not isinstance(value, str) or not value.lstrip().startswith(("=", "+", "-", "@")):
        return value
    try:
        float(value)
    except ValueError:
        return f"'{value}"
    return value


def write_csv(path: Path, columns: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(map(_cell, columns))
        table.writerows(map(_cell, row) for row in rows)


def _quoted(value: object) -> str:
    text = str(_cell(value))
    return '"{}"'.format(text.replace('"', '""')) if set(text) & set(',"\r\n') else text


class ColumnWriter:
    """Columns that come in blocks. Of their rows it keeps 0, `every`, 2 `every`, ...

    `formats` has each column's name and its % format, %s for text. Each time that `thin_after`
    more rows are written, `every` grows tenfold.
    """

    def __init__(
        self,
        file: IO[str],
        formats: Mapping[str, str],
        every: int = 1,
        thin_after: int | None = None,
    ) -> None:
        self._file, self._names, self._every, self._skip = file, list(formats), every, 0
        self._row = ",".join(formats.values()) + "\n"
        self._texts = [n for n, form in enumerate(formats.values()) if form == "%s"]
        self._thin_after, self._count = thin_after, 0
        file.write(",".join(formats) + "\n")

    def add(self, arrays: Mapping[str, Any]) -> None:
        columns = [arrays[name] for name in self._names]
        kept = [column[self._skip :: self._every].tolist() for column in columns]
        for n in self._texts:
            kept[n] = [_quoted(text) for text in kept[n]]
        self._file.write("".join(self._row % row for row in zip(*kept, strict=True)))
        self._skip = (self._skip - len(columns[0])) % self._every
        self._count += len(kept[0])
        if self._thin_after and self._count >= self._thin_after:
            self._every, self._count = 10 * self._every, 0
