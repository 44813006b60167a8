"""Tables as people and spreadsheets save them. `docs/tables.md` lists what is understood."""

from wavelock.host.tables.columns import DEGREES, METRES, SECONDS, TIME, Column
from wavelock.host.tables.reader import Table, read_table
from wavelock.host.tables.text import read_text

__all__ = ["DEGREES", "METRES", "SECONDS", "TIME", "Column", "Table", "read_table", "read_text"]
