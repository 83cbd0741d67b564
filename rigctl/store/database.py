"""Create and open a test's file, and refuse one that this version cannot read."""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from rigctl import __version__
from rigctl.errors import CannotRun, InputError
from rigctl.store import Database
from rigctl.store.schema import APPLICATION_ID, FORMAT, migrate

_LARGEST_IDLE_WAL_BYTES = 32 << 20


def refuse_existing(path: Path) -> None:
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: must name a file in a folder that exists")
    if path.exists() and path.stat().st_size:
        raise InputError(
            f"{path}: exists already, and a test is never overwritten. "
            f"Choose another name, or go on with: rigctl resume --db {path}"
        )


def create(path: Path, test: Mapping[str, object], files: Mapping[str, tuple[str, str]]) -> None:
    """`files` holds the name and the text of each input file, by role."""
    refuse_existing(path)
    try:
        with closing(_connect(path, "mode=rwc")) as connection:
            connection.execute("PRAGMA journal_mode = WAL")
            db = Database(connection, execute_plugins=False)
            with db.atomic():
                migrate(db, from_format=0)
                db.table("test").insert({"written_by": __version__, **test})
                for role, (name, text) in files.items():
                    db.table("files").insert({"role": role, "name": name, "text": text})
    except sqlite3.Error as error:
        raise CannotRun(f"{path}: cannot be written: {error}") from None


def connect(path: Path) -> sqlite3.Connection:
    """Open a test, migrating an older format. Each commit is on the disk before it returns."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    try:
        connection = _connect_anywhere(path)
    except sqlite3.Error as error:
        raise InputError(f"{path}: is not a readable rigctl database ({error})") from None
    try:
        _check_format(connection, path)
    except BaseException:
        connection.close()
        raise
    return connection


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    """One consistent view of a test, also while it runs. Keep it short: an open view holds up the WAL."""
    with closing(connect(path)) as connection:
        db = Database(connection, execute_plugins=False)
        connection.execute("PRAGMA query_only = ON")
        connection.execute("BEGIN")
        try:
            yield db
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path}: cannot be read, and may be damaged ({error})") from None


def _connect(path: Path, query: str) -> sqlite3.Connection:
    uri = f"file:{path.absolute().as_uri().removeprefix('file:')}?{query}"
    if not uri.startswith("file:///"):
        uri = uri.replace("file://", "file:////", 1)  # SQLite takes a Windows share as a path, not a host
    connection = sqlite3.connect(uri, uri=True, timeout=5, isolation_level=None, check_same_thread=False)
    try:
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute(f"PRAGMA journal_size_limit = {_LARGEST_IDLE_WAL_BYTES}")
        connection.execute("SELECT 1 FROM sqlite_master").fetchall()
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def _connect_anywhere(path: Path) -> sqlite3.Connection:
    try:
        return _connect(path, "mode=rw")
    except sqlite3.OperationalError:
        # In a read-only folder SQLite cannot make its side files. Without them nobody can be writing.
        if Path(f"{path}-wal").exists():
            raise
        return _connect(path, "immutable=1")


def _check_format(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path}: is not a rigctl database")
    found = connection.execute("PRAGMA user_version").fetchone()[0]
    if found > FORMAT:
        writer = "of unknown version"
        with suppress(sqlite3.Error):  # its tables may be any shape
            writer = connection.execute("SELECT max(written_by) FROM test").fetchone()[0]
        raise InputError(
            f"{path}: was written by a newer rigctl ({writer}, format {found}). "
            f"This is rigctl {__version__}, which reads formats up to {FORMAT}; upgrade it."
        )
    if found < FORMAT:
        migrate(Database(connection, execute_plugins=False), found)
