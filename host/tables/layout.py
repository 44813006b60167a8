"""Finds a table's separator and header, and the rows that hold its data."""

import csv
import io
import itertools
import re
from collections.abc import Sequence

from wavelock.golden.errors import WavelockError
from wavelock.host.tables import cells
from wavelock.host.tables.columns import Column, spelling

SEPARATORS = ",;\t| "
HEADER_LINES = 100  # the header is looked for in this many
_COMMENT = re.compile(r"```|#(?!N/A|[A-Z/0]+[!?]|#+$)")  # but not a spreadsheet's #DIV/0! or ####
_NUMBERED = re.compile(r"#\d\w*")
SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt|average|avg|mean|median|min|max|minimum|maximum"
    r"|count|std ?dev)\b",
    re.IGNORECASE,
)

Rows = dict[int, list[str]]  # by line


def _find_header(lines: list[str], columns: Sequence[Column]) -> tuple[int, str] | None:
    """The line and the separator that give the most wanted columns."""
    best, most = None, (0, 0)
    for separator, (number, line) in itertools.product(SEPARATORS, enumerate(lines)):
        if separator == " " and best and best[1] != " " and most[0] > 1:
            break  # the words of a title are no header
        names = [spelling(cell) for cell in line.split(separator, 1000)]
        count = sum(column.named_in(names) for column in columns)
        merit = count, 0 if separator == " " else len(names)
        if count and merit > most:
            best, most = (number, separator), merit
    return best


def _kinds(header: Sequence[str], columns: Sequence[Column]) -> list[str]:
    """The kind of each cell of a row, or `""` where it is not wanted."""
    return [next((c.kind for c in columns if c.find([spelling(name)])), "") for name in header]


def _body(
    source: str, text: io.StringIO, separator: str, skipped: int, columns: Sequence[Column]
) -> tuple[list[str], Rows]:
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    header: list[str] = []
    rows, line, labelled = {}, skipped + 1, False
    try:
        for row in reader:
            row = [cell.strip() for cell in row]
            if row and not header:
                header, labelled = row, _kinds(row[:1], columns)[0] in ("", "text")
            name = labelled and len(row) > 1 and _NUMBERED.fullmatch(row[0])
            if any(row) and row != header and (name or not _COMMENT.match(row[0])):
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
    return header, rows


def _with_unit(name: str, unit: str, columns: Sequence[Column]) -> str | None:
    """A column's name, given `unit` from below it. None if it cannot have that unit."""
    own, ending = spelling(name), spelling(unit)
    for column in columns:
        if own in map(spelling, column.names) and ending in column.units:
            return f"{name} ({unit})"
        if own in column.spellings and column.kind != "text" and len(column.units) > 1:
            if ending in column.units:
                return name if column.units[ending] == column.spellings[own][1] else None
            return name if column.kind == "time" or column.optional else None
    return name


def _take_units(source: str, header: list[str], rows: Rows, columns: Sequence[Column]) -> None:
    """Move a row of units into the header, and the unit of a first cell if its name needs one."""
    line, first = next(iter(rows.items()))
    units = [spelling(cells.tidy(cell)) for cell in first]
    known = {unit for column in columns for unit in column.units if unit}
    if (known.intersection(units) or not any(units)) and not any(
        u[:1].isdigit() for u in units if u != "1"
    ):
        for n, unit in enumerate(units):
            if (name := _with_unit(header[n], first[n], columns) if unit else header[n]) is None:
                cause = f"{first[n][:20]!r} is not a unit that {header[n]} can have"
                raise WavelockError(f"{source}, row {line}: {cause}")
            header[n] = name
        for repeated in [line for line, row in rows.items() if row == first]:
            del rows[repeated]
    kinds = _kinds(header, columns)
    for n, cell in enumerate(next(iter(rows.values()), [])):
        if not kinds[n] and (unit := cells.split_unit(cell)[1]):
            header[n] = _with_unit(header[n], unit, columns) or header[n]


def _drop_foot(rows: Rows, kinds: Sequence[str]) -> None:
    """Totals, and notes of one cell, under the last row."""
    while len(rows) > 1:
        row = rows[next(reversed(rows))]
        place, label = next((n, cell) for n, cell in enumerate(row) if cell)
        values = [cell for cell, kind in zip(row, kinds, strict=True) if kind in ("number", "time")]
        if kinds[place] in ("", "text") and all(values):
            return  # a whole row of data, whatever it is called
        note = len(row) > 1 and sum(map(bool, row)) == 1 and label[0].isalpha()
        if not (note or SUMMARY.match(label)):
            return
        rows.popitem()


def find_rows(source: str, text: str, columns: Sequence[Column]) -> tuple[list[str], Rows, str]:
    """The header, the rows of data and the separator."""
    stream = io.StringIO(text)
    place = _find_header(list(itertools.islice(stream, HEADER_LINES)), columns)
    if place is None:
        keys = ", ".join(column.key for column in columns if not column.optional)
        raise WavelockError(f"{source} has no header row that names a column such as {keys}")
    skipped, separator = place
    stream.seek(0)
    for _ in range(skipped):
        stream.readline()
    header, rows = _body(source, stream, separator, skipped, columns)
    if rows:
        _take_units(source, header, rows, columns)
    if not rows:
        raise WavelockError(f"{source} has no rows under its header")
    _drop_foot(rows, _kinds(header, columns))
    return header, rows, separator
