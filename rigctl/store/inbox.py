"""The table through which other processes hand operator actions to the controller."""

import json
import sqlite3
import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from rigctl.errors import CannotRun
from rigctl.store import database

_PATIENCE_S = 10.0


def ask(path: Path, action: Mapping[str, Any]) -> tuple[str, str]:
    """Hand over an action and wait for its outcome and answer."""
    with closing(database.connect(path)) as connection:
        try:
            request = connection.execute(
                "INSERT INTO requests (action) VALUES (?)", [json.dumps(action)]
            ).lastrowid
            if answer := _wait(connection, request):
                return answer
            # Withdrawn, so that a controller which wakes later does not act on it out of the blue.
            lapse = "UPDATE requests SET outcome = 'lapsed' WHERE id = ? AND outcome IS NULL"
            lapsed = connection.execute(lapse, [request]).rowcount
        except sqlite3.Error as error:
            raise CannotRun(f"{path}: the action could not be handed over: {error}") from None
    fate = "nothing was done" if lapsed else "look at the journal to see whether it acted"
    raise CannotRun(f"{path}: the controller did not answer within {_PATIENCE_S:g} s; {fate}")


def _wait(connection: sqlite3.Connection, request: int | None) -> tuple[str, str] | None:
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        time.sleep(0.03)
        outcome, answer = connection.execute(
            "SELECT outcome, answer FROM requests WHERE id = ?", [request]
        ).fetchone()
        if answer is not None:
            return outcome, answer
    return None


def take(connection: sqlite3.Connection) -> list[tuple[int, str]]:
    """For the controller: claim the waiting requests, each as its id and its JSON."""
    waiting = connection.execute(
        "SELECT id, action FROM requests WHERE outcome IS NULL ORDER BY id"
    ).fetchall()
    claim = "UPDATE requests SET outcome = 'taken' WHERE id = ? AND outcome IS NULL"
    return [request for request in waiting if connection.execute(claim, [request[0]]).rowcount]


def drop_waiting(connection: sqlite3.Connection) -> None:
    """Requests meant for an earlier controller must not move a rig now."""
    connection.execute("UPDATE requests SET outcome = 'lapsed' WHERE outcome IS NULL")
