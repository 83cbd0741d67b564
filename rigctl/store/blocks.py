"""Summarise `samples` and `features` block by block, so that a trend need not read every row."""

import sqlite3
from functools import cache
from typing import Literal

from rigctl.store.rows import FeatureRow

Table = Literal["samples", "features"]
BLOCK_ROWS = 1024  # part of the format: a row is in block id // BLOCK_ROWS
_NO_CHANNELS = {"elapsed_s", "unix_s", "specimen", "rig", "phase", "life_h", "status"}
CHANNELS: dict[Table, tuple[str, ...]] = {
    "samples": ("temperature_c", "heater_power", "load_n", "speed_rpm", "current_a"),  # not the set points
    "features": tuple(name for name in FeatureRow._fields if name not in _NO_CHANNELS),
}


def summarise(connection: sqlite3.Connection, table: Table, added: int) -> None:
    """Call in the transaction that added the rows. SQLite does the work, so no rig waits for the GIL."""
    if not added:
        return
    [last_id] = connection.execute(f"SELECT max(id) FROM {table}").fetchone()
    if last_id // BLOCK_ROWS > (last_id - added) // BLOCK_ROWS:
        full = range(first_open(connection, table), last_id // BLOCK_ROWS)
        connection.executemany(_statement(table), [{"block": block} for block in full])


def first_open(connection: sqlite3.Connection, table: Table) -> int:
    """The first block without a summary."""
    return int(connection.execute(f"SELECT coalesce(max(block) + 1, 0) FROM {table}_blocks").fetchone()[0])


@cache
def _statement(table: Table) -> str:
    names = ("elapsed_s", "life_h", *CHANNELS[table])
    columns = ", ".join(f"{name}_min, {name}_max" for name in names)
    extremes = ", ".join(f'min("{name}"), max("{name}")' for name in names)
    return (
        f"INSERT INTO {table}_blocks (block, specimen, rig, phase, count, {columns}) "
        f"SELECT :block, specimen, rig, phase, count(*), {extremes} FROM {table} "
        f"WHERE id >= :block * {BLOCK_ROWS} AND id < (:block + 1) * {BLOCK_ROWS} "
        "GROUP BY specimen, phase, rig"
    )
