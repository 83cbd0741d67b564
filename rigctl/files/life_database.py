"""The lives in a rigctl database, as a table."""

from pathlib import Path

from rigctl.errors import InputError
from rigctl.files.cells import Cell
from rigctl.files.tables import Table, read_bytes

_MAGIC = b"SQLite format 3\0"
_COLUMNS = ("specimen", "group", "status", "life_h", "revolutions", "load_cycles", "load_n", "mode")


def is_database(path: Path) -> bool:
    # Peeking into a pipe would use up its first bytes.
    return path.is_file() and read_bytes(path, len(_MAGIC)) == _MAGIC


def read_database(path: Path) -> Table:
    from rigctl.store.database import reading  # slow to load

    with reading(path) as db:
        found = list(db.query("SELECT * FROM lives"))
    if not found:
        raise InputError(f"{path}: holds no specimens yet")
    rows: list[list[Cell]] = [["" if row[name] is None else row[name] for name in _COLUMNS] for row in found]
    return Table(str(path), _COLUMNS, rows, list(range(1, len(rows) + 1)), [], "")
