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
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#+$)")  # but not a spreadsheet's #DIV/0! or ####
_NUMBERED = re.compile(r"#\d\w*")
_SUMMARY = re.compile(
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


def _take_units(source: str, header: list[str], rows: Rows, columns: Sequence[Column]) -> None:
    """Move a row of units into the header, and the unit of a first cell if its name needs one."""

    def wanted(name: str) -> bool:
        return any(column.find([spelling(name)]) for column in columns)

    def measured(name: str) -> bool:
        return any(
            len(c.units) > 1 and not c.optional and c.find([spelling(name)]) for c in columns
        )

    line, first = next(iter(rows.items()))
    units = [spelling(cells.tidy(cell)) for cell in first]
    fitting = [
        any(unit in column.units for column in columns if unit) and (wanted(n) or wanted(n + unit))
        for n, unit in zip(header, units, strict=True)
    ]
    if any(fitting) and not any(unit[:1].isdigit() for unit in units if unit != "1"):
        for n, kind in enumerate(_kinds(header, columns)):
            if units[n] and wanted(header[n] + units[n]):
                header[n] += f" ({first[n]})"
            elif kind == "number" and units[n] and not fitting[n] and measured(header[n]):
                cause = f"{first[n][:20]!r} is not a unit that {header[n]} can have"
                raise WavelockError(f"{source}, row {line}: {cause}")
        for repeated in [line for line, row in rows.items() if row == first]:
            del rows[repeated]
    for n, cell in enumerate(next(iter(rows.values()), [])):
        unit = cells.split_unit(cell)[1]
        if unit and not wanted(header[n]) and wanted(header[n] + unit):
            header[n] += f" ({unit})"


def _drop_foot(rows: Rows, kinds: Sequence[str]) -> None:
    """Totals, and notes of one cell, under the last row."""
    while len(rows) > 1:
        row = rows[next(reversed(rows))]
        place, label = next((n, cell) for n, cell in enumerate(row) if cell)
        values = [cell for cell, kind in zip(row, kinds, strict=True) if kind in ("number", "time")]
        if kinds[place] in ("", "text") and all(values):
            return  # a whole row of data, whatever it is called
        note = len(row) > 1 and sum(map(bool, row)) == 1 and label[0].isalpha()
        if not (note or _SUMMARY.match(label)):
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
