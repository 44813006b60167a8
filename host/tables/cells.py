"""Numbers and times from the text of cells. A column is read as a whole, as its cells explain
each other."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from unicodedata import normalize

import numpy as np
from dateutil import parser

from wavelock.host.tables.columns import spelling

MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
DAY_S = 86400.0

_NUMBER = (
    r"[-+]?(?:\d+{0}?\d*|{0}\d+)(?:[eE][-+]?\d+)?|[-+]?[1-9]\d{{0,2}}(?:[{1} ']\d{{3}})+(?:{0}\d*)?"
)
_FORMS = {".": re.compile(_NUMBER.format(r"\.", ",")), ",": re.compile(_NUMBER.format(",", "."))}
_TIDY = str.maketrans({"\u2212": "-", "\u2019": "'", "°": "", "º": ""})
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)(?:Z| ?([AP])M)?", re.IGNORECASE)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)\b(.*)")
_WITH_UNIT = re.compile(r"(.*\d[.,]?) ?([^\W\d_][^\d]{0,15})")
_SEXAGESIMAL = re.compile(
    r"""(?P<before>[-NSEW]?) ?(\d+(?:[.,]\d+)?)(?:[°º] ?| |(?=[NSEW]$)|$)"""
    r"""(?:(\d\d?(?:[.,]\d+)?)['\u2032\u2019] ?)?(?:(\d\d?(?:[.,]\d+)?)(?:["\u2033\u201d]|'') ?)?"""
    r"(?P<after>[NSEW]?)"
)
_WHOLE = re.compile(r"(\d+|\d{1,3}(?:[,.'\s]\d{3}){2,})(?:[.,]00?)?")
_COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)([0-2]\d[0-5]\d[0-5]\d(?:\.\d+)?)")


class CellError(Exception):
    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def tidy(cell: str) -> str:
    """A cell without padding or a spreadsheet's marks, and empty if it holds no value."""
    cell = (cell if cell.isascii() else normalize("NFKC", cell.translate(_TIDY))).strip()
    return "" if cell.lower() in MISSING else cell.removeprefix("'")


def label(cell: str) -> str:
    """A name, less what a spreadsheet does to one that is a number: 7.0, or 211,000,000."""
    cell = cell if cell.isascii() else normalize("NFC", cell)
    if match := _WHOLE.fullmatch(cell):
        return re.sub(r"\D", "", match[1])
    return cell


def split_unit(cell: str) -> tuple[str, str]:
    """`10 m` as its number and its unit. Any other cell has no unit."""
    match = _WITH_UNIT.fullmatch(cell) if cell and not cell[-1].isdigit() else None
    return (match[1], match[2]) if match and is_number(match[1]) else (cell, "")


def without_units(
    cells: Sequence[str], units: Mapping[str, float], factor: float
) -> tuple[list[str], np.ndarray]:
    """The cells' numbers, and each one's factor: that of its own unit, or else the column's."""
    texts, factors = list(cells), np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        number, unit = split_unit(cell)
        if unit and (unit := spelling(unit)) in units:
            texts[index], factors[index] = number, units[unit]
    own = np.unique(factors[~np.isnan(factors)])
    usual = own[0] if len(own) == 1 and factor == units.get("") else factor
    return texts, np.nan_to_num(factors, nan=usual)


def decimal_degrees(cell: str) -> str:
    """An angle with minutes, seconds or a hemisphere as a plain number. Others stay as they are."""
    m = _SEXAGESIMAL.fullmatch(cell) if cell.strip("-+.,0123456789") else None
    if not m or (m["before"] and m["after"]):
        return cell
    sign = "-" if m["before"] + m["after"] in ("-", "S", "W") else ""
    if not (m[3] or m[4]):
        return sign + m[2]
    parts = (float((part or "0").replace(",", ".")) for part in m.group(2, 3, 4))
    degrees = f"{sign}{sum(part / 60**n for n, part in enumerate(parts)):.10f}"
    return degrees.replace(".", ",") if "," in cell else degrees


def of_pair(cell: str, which: int) -> str:
    """One of the two values in a cell. A cell that holds no pair stays as it is."""
    if cell.upper().startswith("POINT"):  # well-known text has the longitude first
        cell, which = cell[5:], 1 - which
    inner = cell.strip("()[] ")
    for separator in ";", ", ", ",", "/", None:
        if len(parts := inner.split(separator)) == 2:
            return parts[which].strip()
    return cell


def is_compact_date(cell: str) -> bool:
    return bool(_COMPACT.fullmatch(cell))


def is_number(cell: str) -> bool:
    return any(form.fullmatch(cell) for form in _FORMS.values())


def decimal_mark(columns: Iterable[Sequence[str]], separator: str) -> str | None:
    """`.` or `,`, or None if the cells do not tell which of the two 1,234 and 1.234 use."""
    proven, doubtful, whole = set(), set(), False
    for cells in columns:
        for cell in cells:
            marks = {mark for mark, form in _FORMS.items() if form.fullmatch(cell)}
            if len(marks) == 1:
                proven |= marks
            elif marks:
                used = marks & set(cell)
                doubtful |= used
                whole |= not used
    if proven:
        return proven.pop() if len(proven) == 1 else None
    if doubtful == {"."} and not (separator == ";" and whole):
        return "."
    return "," if doubtful == {","} and separator == ";" else None


def _number(cell: str, mark: str) -> float | None:
    if not _FORMS[mark].fullmatch(cell):
        return None
    return float(re.sub(f"[^-+eE\\d{mark}]", "", cell).replace(",", "."))


def numbers(cells: Sequence[str], mark: str | None) -> np.ndarray:
    """Empty cells give NaN."""
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        if not cell:
            continue
        readings = {_number(cell, one) for one in mark or ".,"} - {None}
        if len(readings) > 1:
            raise CellError(
                index, f"{cell!r} is ambiguous: the mark may be decimal or part the thousands"
            )
        value = readings.pop() if readings else None
        if value is None or not math.isfinite(value):
            raise CellError(index, f"{cell[:40]!r} is not a number")
        values[index] = value
    return values


def _hour(clock: re.Match[str]) -> int:
    return int(clock[1]) % 12 + 12 * (clock[4] in "Pp") if clock[4] else int(clock[1])


def clock_times(cells: Sequence[str]) -> np.ndarray | None:
    """Seconds, counted on through midnight, if the cells are times of day with no date."""
    matches = [_CLOCK.fullmatch(cell) for cell in cells if cell]
    seconds = [
        3600 * _hour(m) + 60 * int(m[2]) + float(m[3].replace(",", ".")) for m in matches if m
    ]
    if len(seconds) < len(matches):
        return None
    values = np.full(len(cells), np.nan)
    values[[bool(cell) for cell in cells]] = past_midnight(np.array(seconds))
    return values


def past_midnight(seconds: np.ndarray) -> np.ndarray:
    """Times of day, with a day added wherever they fall from late evening to early morning."""
    return seconds + DAY_S * np.cumsum(np.diff(seconds, prepend=seconds[:1]) < -0.75 * DAY_S)


def _day_first(cells: Sequence[str]) -> bool:
    """Whether dates such as 03/04/2024 begin with the day."""
    dates = {n: m for n, cell in enumerate(cells) if (m := _DAY_AND_MONTH.fullmatch(cell))}
    if any(int(m[1]) > 12 or m[2] == "." for m in dates.values()):
        return True
    if not any(int(m[3]) > 12 for m in dates.values()):
        for index, m in dates.items():
            if int(m[1]) != int(m[3]):
                cause = "day and month may be either way round; write dates as 2024-03-31"
                raise CellError(index, f"{cells[index]!r} is ambiguous: {cause}")
    return False


def _zone(name: str | None, offset_s: int | None) -> int | None:
    if name and offset_s is None:
        raise ValueError("a zone's name does not fix its offset")
    return offset_s


def _moment(cell: str, day_first: bool) -> datetime:
    if m := _DAY_AND_MONTH.fullmatch(cell):
        day, month = (m[1], m[3]) if day_first else (m[3], m[1])
        cell = f"{m[4] if len(m[4]) == 4 else '20' + m[4]}-{month:0>2}-{day:0>2}{m[5]}"
    elif m := _COMPACT.fullmatch(cell):
        cell = f"{m[1]}T{m[2]}"
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        if len(cell) > 60 or not re.search(r"\d{4}", cell) or is_number(cell):
            raise
        return parser.parse(cell, default=datetime(2000, 1, 1), tzinfos=_zone)


def dates(cells: Sequence[str], day_first: bool | None = None) -> np.ndarray:
    """Seconds since 1970. A column with no time zone is taken as UTC."""
    values, zoned = np.full(len(cells), np.nan), set()
    day_first = _day_first(cells) if day_first is None else day_first
    for index, cell in enumerate(cells):
        if not cell:
            continue
        try:
            moment = _moment(cell, day_first)
            values[index] = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except (ValueError, ArithmeticError):
            cause = "is not a date and time such as 2024-03-31T12:00:00Z"
            raise CellError(index, f"{cell[:40]!r} {cause}") from None
        zoned.add(moment.tzinfo is not None)
        if len(zoned) > 1:
            raise CellError(index, f"{cell!r} is ambiguous: only some times have a time zone")
    return values
